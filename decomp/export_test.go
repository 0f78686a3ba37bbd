package decomp

import "xicov/survey"

// PointCost lets the tests weigh work as the decomposition does.
const PointCost = pointCost

// Points returns the piece's points that this rank owns.
func (p *Piece) Points() *survey.Points { return p.points[own] }
