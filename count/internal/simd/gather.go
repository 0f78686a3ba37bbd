package simd

// GatherStep is the number of points that the vector code converts at once.
const GatherStep = 8

// Gather appends n points, from place from on, to the chunk as (x - Origin)*Scale.
func (f *Frame) Gather(x, y, z []float64, from, n int, image uint8) {
	if from+n+GatherStep <= len(x) {
		f.From, f.Length, f.Image = from, n, uint64(image)*0x0101010101010101
		gather(f, &x[0], &y[0], &z[0])
		f.ChunkLen += n
		return
	}
	for i := from; i < from+n; i++ {
		at := f.ChunkLen
		f.ChunkX[at] = float32((x[i] - f.OriginX) * f.Scale)
		f.ChunkY[at] = float32((y[i] - f.OriginY) * f.Scale)
		f.ChunkZ[at] = float32((z[i] - f.OriginZ) * f.Scale)
		f.ChunkSource[at], f.ChunkImage[at] = int32(i), image
		f.ChunkLen++
	}
}
