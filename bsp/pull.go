package bsp

import "github.com/freshet-graph/freshet/internal/partition"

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
	slots := p.adjacency.Of(to)
	if !p.all {
		slots = allPresent(slots, p.board.present, scratch)
	}
	for _, slot := range slots {
		messages = append(messages, p.board.messages[slot])
	}
	return messages
}

const blockVertices = 256

// block holds the combined messages of a run of vertices.
type block[M any] struct {
	messages [blockVertices]M
	got      [blockVertices]uint8 // 1 or 0
	list     [blockVertices]uint8
	gathered []M
	at       *uint32 // the vertex to blame for a panic
}

// inOrder stands for the edges of a block whose messages have been gathered.
var inOrder = func() (slots [4 * blockVertices]uint32) {
	for i := range slots {
		slots[i] = uint32(i)
	}
	return slots
}()

// gather reads the messages of vertices with few edges each in one tight loop,
// which has many more cache misses under way than a short loop for each would.
func (b *block[M]) gather(messages []M, slots []uint32) []M {
	if len(b.gathered) < len(slots) {
		b.gathered = make([]M, len(inOrder))
	}
	gathered := b.gathered[:len(slots)]
	for i, slot := range slots {
		gathered[i] = messages[slot]
	}
	return gathered
}

// pullBlock combines the messages for the vertices from first on into b.
func (p *puller[M]) pullBlock(b *block[M], first uint32, statuses []status, scratch *[]uint32) {
	listening := 0
	for i, s := range statuses {
		b.list[uint8(listening)] = uint8(i)
		listening += int(oneIf(s != retired))
	}
	offsets, ends, neighbors := p.adjacency.Offsets[first:], p.adjacency.Ends[first:], p.adjacency.Slots
	messages, present, fold := p.board.messages, p.board.present, p.combine.fold
	var base int64
	if end := ends[len(statuses)-1]; p.all && fold != nil && p.adjacency.Packed() && end-offsets[0] <= int64(len(inOrder)) {
		messages, neighbors, base = b.gather(messages, neighbors[offsets[0]:end]), inOrder[:], offsets[0]
	}
	for _, i := range b.list[:listening] {
		slots := neighbors[offsets[i]-base : ends[i]-base]
		switch {
		case p.combine.firstWins:
			for _, slot := range slots {
				if present[slot] {
					b.messages[i], b.got[i] = messages[slot], 1
					break
				}
			}
			continue
		case !p.all:
			slots = allPresent(slots, present, scratch)
		}
		if p.combine.custom {
			*b.at = first + uint32(i)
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
