package decomp

// PointCost lets the tests weigh work as the decomposition does.
const PointCost = pointCost
