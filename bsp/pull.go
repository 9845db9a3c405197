package bsp

import (
	"slices"
	"sync"

	"github.com/freshet-graph/freshet/internal/partition"
)

// puller reads a vertex's messages off a board, through the edges that they
// would have been pushed along. It uses *scratch as it likes.
type puller[M any] struct {
	adjacency *partition.Adjacency
	board     *board[M]
	all       bool // every neighbour has a message
	combine   Combiner[M]
}

// pullEach adds the messages for a vertex of a program with no combiner.
func (p *puller[M]) pullEach(messages []M, to uint32, scratch *[]uint32) []M {
	slots := listOf(p.adjacency, to)
	if !p.all {
		slots = allPresent(slots, p.board.present, scratch)
	}
	had := len(messages)
	messages = slices.Grow(messages, len(slots))[:had+len(slots)]
	gather(messages[had:], p.board.messages, slots)
	return messages
}

// Generic code is compiled in the package of the program, where the methods of an
// Adjacency are not inlined. These are.
func listOf(a *partition.Adjacency, v uint32) []uint32 { return a.Slots[a.Offsets[v]:a.Ends[v]] }
func degreeOf(a *partition.Adjacency, v uint32) int    { return int(a.Ends[v] - a.Offsets[v]) }

const blockVertices = 256

// block holds the combined messages of a run of vertices.
type block[M any] struct {
	messages [blockVertices]M
	got      [blockVertices]uint8 // 1 or 0
	list     [blockVertices]uint8
	gathered *[runEdges + 1]M
	at       *uint32 // the vertex to blame for a panic
}

// inOrder stands for the edges of a block whose messages have been gathered.
var inOrder = sync.OnceValue(func() []uint32 {
	slots := make([]uint32, 4*blockVertices)
	for i := range slots {
		slots[i] = uint32(i)
	}
	return slots
})

// pullBlock combines the messages for the vertices from first on into b, which may
// already have some.
func (p *puller[M]) pullBlock(b *block[M], first uint32, statuses []status, empty bool, scratch *[]uint32) {
	offsets, ends, neighbors := p.adjacency.Offsets[first:][:len(statuses)], p.adjacency.Ends[first:][:len(statuses)], p.adjacency.Slots
	messages, present, fold := p.board.messages, p.board.present, p.combine.fold
	var base int64
	if start, end := offsets[0], ends[len(ends)-1]; p.all && fold != nil && p.adjacency.Packed() && end-start <= runEdges {
		if b.gathered == nil {
			b.gathered = new([runEdges + 1]M)
		}
		if p.combine.foldRuns != nil && empty {
			p.combine.foldRuns(b.messages[:], messages, neighbors[start:end], ends, start, b.gathered)
			for i, end := range ends {
				b.got[uint8(i)] = oneIf(end > offsets[i])
			}
			return
		}
		if order := inOrder(); end-start <= int64(len(order)) {
			gather(b.gathered[:], messages, neighbors[start:end])
			messages, neighbors, base = b.gathered[:], order, start
		}
	}
	listening := 0
	for i, s := range statuses {
		b.list[uint8(listening)] = uint8(i)
		listening += int(oneIf(s != retired) & oneIf(ends[i] > offsets[i]))
	}
	if p.combine.firstWins {
		p.pullFirst(b, b.list[:listening], offsets, ends)
		return
	}
	for _, i := range b.list[:listening] {
		slots := neighbors[offsets[i]-base : ends[i]-base]
		if !p.all {
			slots = allPresent(slots, present, scratch)
		}
		switch {
		case len(slots) == 0:
		case b.got[i] == 0:
			b.messages[i], b.got[i] = fold(messages, slots), 1
		default:
			b.messages[i] = p.combine.merge(b.messages[i], fold(messages, slots))
		}
	}
}

// pullFirst looks at each vertex's first neighbour in a loop with no branch. That is its
// best-connected one, and in a search mostly has a message.
func (p *puller[M]) pullFirst(b *block[M], listening []uint8, offsets, ends []int64) {
	messages, present, neighbors := p.board.messages, p.board.present, p.adjacency.Slots
	left := 0
	for _, i := range listening {
		if b.got[i] != 0 {
			continue
		}
		slot := neighbors[offsets[i]]
		got := oneIf(present[slot])
		b.messages[i], b.got[i], listening[left] = messages[slot], got, i
		left += int(1 - got)
	}
	for _, i := range listening[:left] {
		for _, slot := range neighbors[offsets[i]+1 : ends[i]] {
			if present[slot] {
				b.messages[i], b.got[i] = messages[slot], 1
				break
			}
		}
	}
}

func allPresent(slots []uint32, present []bool, scratch *[]uint32) []uint32 {
	if len(*scratch) < len(slots) {
		*scratch = make([]uint32, 2*len(slots))
	}
	kept, n := *scratch, 0
	for _, slot := range slots {
		kept[n] = slot
		n += int(oneIf(present[slot]))
	}
	return kept[:n]
}

// oneIf compiles to no branch, for conditions that could not be predicted.
func oneIf(condition bool) uint8 {
	var one uint8
	if condition {
		one = 1
	}
	return one
}
