//go:build !amd64 || purego

package kernel

func (k *Kernel) gather(links *Links, lo, hi int, ball *[7]float32) int {
	return k.gatherPlain(links, lo, hi, ball)
}

func (k *Kernel) bin(first *Link) int { return k.binPlain(first) }

func (k *Kernel) addOuter(cells [][16]float32, heads, tails [][4]float32, n int) {
	k.addOuterPlain(cells, heads, tails, n)
}
