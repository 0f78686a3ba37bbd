package count

import "context"

type plan struct{}

func newPlan(Binning, *metric, Kernel) *plan { return nil }

type vectorWorker struct{}

func newVectorWorker(*worker) *vectorWorker                  { return nil }
func (*vectorWorker) begin()                                 {}
func (*vectorWorker) flush()                                 {}
func (*vectorWorker) countGroup(context.Context, *node) bool { return false }
func vectorKernels() []Kernel                                { return nil }
