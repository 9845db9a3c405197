package bsp

import (
	"bytes"
	"slices"

	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/partition"
)

// puller reads a vertex's messages off a board, through the edges that they
// would have been pushed along. It uses *scratch as it likes.
type puller[M any] struct {
	adjacency *partition.Adjacency
	board     *board[M]
	all       bool // every neighbour has a message
	combine   Combiner[M]
	gather    func(into, messages []M, slots []uint32)
}

// pullEach adds the messages for a vertex of a program with no combiner.
func (p *puller[M]) pullEach(messages []M, to uint32, scratch *[]uint32) []M {
	slots := listOf(p.adjacency, to)
	if !p.all {
		slots = allPresent(slots, p.board.present, scratch)
	}
	had := len(messages)
	messages = slices.Grow(messages, len(slots))[:had+len(slots)]
	p.gather(messages[had:], p.board.messages, slots)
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
	gathered piece[M]
	at       *uint32 // the vertex to blame for a panic
}

// Messages are gathered a piece at a time, in one tight loop. That has many more cache
// misses under way than a short loop for each vertex would.
type piece[M any] [pieceEdges + 1]M

const pieceEdges = 1 << 10

// pullBlock combines the messages for the vertices from first on into b, which may
// already have some.
func (p *puller[M]) pullBlock(b *block[M], first uint32, statuses []status, empty bool, scratch *[]uint32) {
	a := p.adjacency
	offsets, ends := a.Offsets[first:][:len(statuses)], a.Ends[first:][:len(statuses)]
	whole := p.all && a.Packed() && !p.combine.firstWins && bytes.IndexByte(mem.Bytes(statuses), byte(retired)) < 0
	if whole && empty && p.combine.foldRuns != nil {
		p.combine.foldRuns(b.messages[:], p.board.messages, a.Slots, offsets[0], ends, &b.gathered)
		for i, end := range ends {
			b.got[uint8(i)] = oneIf(end > offsets[i])
		}
		return
	}
	count := 0
	for i, s := range statuses {
		b.list[uint8(count)] = uint8(i)
		count += int(oneIf(s != retired) & oneIf(ends[i] > offsets[i]))
	}
	switch listening := b.list[:count]; {
	case p.combine.firstWins:
		p.pullFirst(b, listening, offsets, ends)
	case whole:
		p.pullWhole(b, first, listening, offsets[0], ends)
	default:
		for _, i := range listening {
			slots := a.Slots[offsets[i]:ends[i]]
			if *b.at = first + uint32(i); !p.all {
				slots = allPresent(slots, p.board.present, scratch)
			}
			for ; len(slots) > 0; slots = slots[min(len(slots), pieceEdges):] {
				n := min(len(slots), pieceEdges)
				p.gather(b.gathered[:], p.board.messages, slots[:n])
				p.add(b, i, p.combine.fold(b.gathered[:n]))
			}
		}
	}
}

func (p *puller[M]) add(b *block[M], i uint8, message M) {
	if b.got[i] != 0 {
		message = p.combine.merge(b.messages[i], message)
	}
	b.messages[i], b.got[i] = message, 1
}

// pullWhole is for lists that follow each other, and whose every edge brings a message.
func (p *puller[M]) pullWhole(b *block[M], first uint32, listening []uint8, at int64, ends []int64) {
	var left []M // of the piece
	for _, i := range listening {
		for *b.at = first + uint32(i); at < ends[i]; {
			if len(left) == 0 {
				left = b.gathered[:min(ends[len(ends)-1]-at, pieceEdges)]
				p.gather(left, p.board.messages, p.adjacency.Slots[at:][:len(left)])
			}
			n := min(ends[i]-at, int64(len(left)))
			if message := p.combine.fold(left[:n]); b.got[i] == 0 {
				b.messages[i], b.got[i] = message, 1
			} else {
				p.add(b, i, message)
			}
			left, at = left[n:], at+n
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
