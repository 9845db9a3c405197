package sweep

import (
	"cmp"
	"slices"

	"github.com/freshet-graph/freshet/bsp"
)

// A label is an address under random bits.
const addressBits = 44

// colour finds the strong components across workers. Each vertex learns the
// least random label upstream of it, and the least downstream. Where they are
// one, that vertex leads its component. The others split into classes by their
// two labels, which never parts a component, and try again within those.
func colour(g *view, open []uint32, leader []address, mostGathered int) {
	const closed = 0
	w := g.w
	c := colouring{view: g, class: bsp.Array[uint64](w.Slots()), out: make([][]offer, w.Workers())}
	down, up := bsp.Array[uint64](w.Slots()), bsp.Array[uint64](w.Slots())
	for _, v := range open {
		c.class[v] = 1
	}
	open = slices.Clone(open)
	for try := uint64(0); Sum(w, len(open)) > 0; try++ {
		bsp.Share(w, c.class)
		if mostGathered > 0 && c.fits(open, mostGathered) {
			c.finishAtFirst(open, leader)
			return
		}
		offers := make([]offer, len(open))
		for i, v := range open {
			offers[i] = offer{w.ID(v).Hash(try)<<addressBits | uint64(addressOf(w.Index(), v)), v}
		}
		c.spread(down, slices.Clone(offers), false)
		c.spread(up, offers, true)
		open = slices.DeleteFunc(open, func(v uint32) bool {
			// Classes that collide only take longer to tell apart.
			if c.class[v] = (down[v]*0x9e3779b97f4a7c15+up[v])<<1 | 1; down[v] == up[v] {
				c.class[v], leader[v] = closed, address(up[v]%(1<<addressBits))
			}
			return c.class[v] == closed
		})
	}
}

type colouring struct {
	*view
	class []uint64 // by slot
	out   [][]offer
	stack []uint32
}

type offer struct {
	label uint64
	slot  uint32
}

// spread carries the least label to all that it reaches within its class.
func (c *colouring) spread(least []uint64, offers []offer, backward bool) {
	for slot := range least {
		least[slot] = ^uint64(0)
	}
	for busy := true; busy; {
		// Least first, so that no vertex changes twice in a round.
		slices.SortFunc(offers, func(a, b offer) int { return cmp.Compare(a.label, b.label) })
		for _, o := range offers {
			if o.label < least[o.slot] {
				c.flood(least, o, backward)
			}
		}
		var in [][]offer
		in, busy = bsp.Exchange(c.w, c.out)
		offers = offers[:0]
		for from := range in {
			offers, c.out[from] = append(offers, in[from]...), c.out[from][:0]
		}
	}
}

func (c *colouring) flood(least []uint64, from offer, backward bool) {
	class, stack := c.class[from.slot], c.stack
	stack = append(stack, from.slot)
	for least[from.slot] = from.label; len(stack) > 0; {
		v := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, u := range c.neighbors(v, backward) {
			if c.class[u] != class || least[u] <= from.label {
				continue
			}
			if least[u] = from.label; u < c.own {
				stack = append(stack, u)
			} else {
				worker, there := c.w.Home(u)
				c.out[worker] = append(c.out[worker], offer{from.label, there})
			}
		}
	}
	c.stack = stack
}
