package main

// The sizes, in values of 4 bytes.
const (
	lanes = 16 // of the widest vector
	// tileStride is the room in a column of a tile. It is no power of two, so
	// that the columns fall in different sets of the cache.
	tileStride = 33 * lanes
)

// The columns of a set of links and of a tile, in the order of the fields of a link.
const (
	columnHead   = 0 // x, y, z
	columnTail   = 3 // x, y, z
	columnHeadID = 6
	columnTailID = 7
	columnWeight = 8
	columnTag    = 9
	columns      = 10
)

// The columns of the hits.
const (
	hitBins = iota
	hitWeights
	hitExtra
)

// The rows of the table of constants. Each holds one value in every lane,
// except for the last two.
const (
	constSide        = 0 // x, y, z
	constInverseSide = 3 // x, y, z
	constObserver    = 6 // x, y, z: minus twice the observer's position
)

const (
	constSScale = iota + 9 // twice s times the scale, plus the offset, rounds down to the bin
	constSOffset
	constMuScale
	constMuOffset
	constLastRow // the last bin of s that the heads may fall in
	constLastS
	constLastMu
	constSBins
	constMuBins
	constStride
	constTiny
	constThree
	constTwiceMuLimit
	constMagnitude // every bit but the sign
	constMinusOne
	constLane   // 0, 1, 2, ...
	constSpread // 0, 0, 0, 0, 1, 1, 1, 1, ...
	constants
)

// The flags, which select the variant of a loop.
const (
	flagPeriodic = 1 << iota
	flagFreeS
	flagFreeMu
	flagMu
	flagMidpoint
	flagOneLeg
	flagCells
	flagTags
)
