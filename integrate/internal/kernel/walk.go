package kernel

// Visit receives the quadruples of one link. It may overwrite the hits.
type Visit func(first *Link, hits *Hits)

// Walk visits the quadruples that the links of one leaf of a make with those of
// b, as far as their heads are within reach. If a and b are the same tree, the
// walks of all leaves together meet each pair of links once.
func (k *Kernel) Walk(a *Tree, leaf int, b *Tree, reach float32, visit Visit) {
	home := &a.nodes[a.leaves[leaf]]
	firsts := k.firsts[:home.hi-home.lo]
	for i := range firsts {
		a.links.Get(int(home.lo)+i, &firsts[i])
	}
	var from, to int32 // the links that wait to be gathered
	var start int32
	if a == b {
		start = home.hi
		for i := range firsts[1:] {
			k.Gather(&a.links, int(home.lo)+i+1, int(home.hi), home.Bounds, reach)
			k.drain(firsts[i:i+1], visit)
		}
	}
	for at := int32(0); int(at) < len(b.nodes); {
		n := &b.nodes[at]
		switch {
		case n.hi <= start || k.gap2(&home.Bounds, &n.Bounds) > reach*reach:
			at = n.next
		case n.hi-n.lo > scanLinks:
			at++
		default:
			if lo := max(n.lo, start); lo != to {
				k.feed(&b.links, int(from), int(to), home.Bounds, reach, firsts, visit)
				from = lo
			}
			to, at = n.hi, n.next
		}
	}
	k.feed(&b.links, int(from), int(to), home.Bounds, reach, firsts, visit)
	k.drain(firsts, visit)
}

// feed gathers a range of links, and drains the tile whenever it is nearly full.
func (k *Kernel) feed(links *Links, lo, hi int, near Bounds, reach float32, firsts []Link, visit Visit) {
	for lo < hi {
		end := min(hi, lo+k.Room()/lanes*lanes)
		k.Gather(links, lo, end, near, reach)
		if lo = end; k.Room() < 2*lanes {
			k.drain(firsts, visit)
		}
	}
}

func (k *Kernel) drain(firsts []Link, visit Visit) {
	for i := range firsts {
		if k.Bin(&firsts[i], &k.found); len(k.found.Bins) > 0 {
			visit(&firsts[i], &k.found)
		}
	}
	k.Clear()
}

// gap2 returns the square of the distance between two cuboids.
func (k *Kernel) gap2(a, b *Bounds) (sum float32) {
	for axis := range 3 {
		gap := abs(k.wrap(a.Centre[axis]-b.Centre[axis], axis)) - a.Half[axis] - b.Half[axis]
		gap += abs(gap) // twice max(gap, 0)
		sum += gap * gap
	}
	return sum / 4
}
