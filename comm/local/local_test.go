package local_test

import (
	"strings"
	"testing"

	"xicov/comm"
	"xicov/comm/internal/conformance"
	"xicov/comm/local"
	"xicov/internal/fault"
)

func TestConformance(t *testing.T) {
	if err := conformance.Check(local.Single()); err != nil {
		t.Error(err)
	}
	for _, ranks := range []int{1, 2, 3, 5, 16} {
		if err := local.Run(ranks, conformance.Check); err != nil {
			t.Error(err)
		}
	}
}

func TestARankThatLeavesEndsTheOthers(t *testing.T) {
	err := local.Run(3, func(c comm.Comm) error {
		if c.Rank() != 1 {
			comm.Barrier(c)
		}
		return nil
	})
	if err == nil || !strings.Contains(err.Error(), "others waited") {
		t.Errorf("got %v", err)
	}
}

func TestAbortEndsTheJobWithItsStatus(t *testing.T) {
	err := local.Run(3, func(c comm.Comm) error {
		if c.Rank() == 2 {
			c.Abort(7)
		}
		comm.Barrier(c)
		return nil
	})
	if fault.Status(err) != 7 {
		t.Errorf("got %v", err)
	}
}
