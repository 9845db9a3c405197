package bsp

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/freshet-graph/freshet/internal/codec"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/messaging"
	"github.com/freshet-graph/freshet/internal/partition"
)

// A frame is its kind, a list of messages, and then whom they concern.
const (
	frameForward  = byte(coordinator.Forward)  // a block's start, and a bit for each shared vertex in it
	frameBackward = byte(coordinator.Backward) // the same
	frameSlots    = 2                          // the receivers' slots
	frameIDs      = 3                          // the receivers' ids
)

// frameMessages bounds what is encoded at a time.
const frameMessages = 1 << 13

var errMalformed = errors.New("a worker sent malformed messages")

// courier carries the part of a post that is for other workers.
type courier[M any] struct {
	graph *partition.Graph
	mesh  *messaging.Mesh
	codec codec.Codec[M]
	post  *post[M]

	frame   []byte
	parcels []parcel[M] // being filled, by worker
	inboxes []inbox[M]  // by worker
}

type parcel[M any] struct {
	messages []M
	whom     []byte
}

type inbox[M any] struct {
	poster   poster[M]
	messages []M
}

func newCourier[M any](g *partition.Graph, mesh *messaging.Mesh, c codec.Codec[M]) *courier[M] {
	return &courier[M]{graph: g, mesh: mesh, codec: c, parcels: make([]parcel[M], len(g.Peers)), inboxes: make([]inbox[M], len(g.Peers))}
}

// trade is one round, after which the post holds all that is for this worker.
func (c *courier[M]) trade(p *post[M], delivery [coordinator.Directions]coordinator.Delivery) error {
	c.post = p
	for w := range c.inboxes {
		c.inboxes[w].poster.box = &p.mailbox
	}
	err := c.mesh.Round(func() error {
		for direction, how := range delivery {
			if how < coordinator.Pull {
				continue
			}
			if err := c.sendBoard(direction); err != nil {
				return err
			}
		}
		if err := c.sendMirrors(); err != nil {
			return err
		}
		return c.sendNamed()
	}, c.receive)
	first := &p.threads[0].poster
	for w := range c.inboxes {
		poster := &c.inboxes[w].poster
		poster.flush()
		first.filled, poster.filled = append(first.filled, poster.filled...), poster.filled[:0]
	}
	return err
}

func (c *courier[M]) ship(to int, kind byte) (err error) {
	p := &c.parcels[to]
	if len(p.messages) > 0 {
		if c.frame, err = c.codec.Append(append(c.frame[:0], kind), p.messages); err == nil {
			c.frame = append(c.frame, p.whom...)
			err = c.mesh.Send(to, c.frame)
		}
	}
	p.messages, p.whom = p.messages[:0], p.whom[:0]
	return err
}

func (c *courier[M]) shipIfFull(to int, kind byte) error {
	if len(c.parcels[to].messages) < frameMessages {
		return nil
	}
	return c.ship(to, kind)
}

func (c *courier[M]) shipAll(kind byte) error {
	for to := range c.parcels {
		if err := c.ship(to, kind); err != nil {
			return err
		}
	}
	return nil
}

// sendBoard sends each message once to each worker that mirrors its sender.
func (c *courier[M]) sendBoard(direction int) error {
	b := &c.post.boards[direction]
	for i := range c.parcels {
		to := (c.graph.Worker + i) % len(c.parcels)
		p, shared := &c.parcels[to], c.graph.Peers[to].Shared
		for start := 0; start < len(shared); start += frameMessages {
			p.whom = binary.LittleEndian.AppendUint32(p.whom, uint32(start))
			p.pack(b, shared[start:min(start+frameMessages, len(shared))])
			if err := c.ship(to, byte(direction)); err != nil {
				return err
			}
		}
	}
	return nil
}

// pack fills an empty parcel with the messages of some slots, and a bit for each slot.
// Which of them have one cannot be predicted, so it does not branch on that.
func (p *parcel[M]) pack(b *board[M], slots []uint32) {
	into, n := slices.Grow(p.messages, len(slots))[:len(slots)], 0
	messages, present := b.messages, b.present
	for some := range slices.Chunk(slots, 64) {
		var word uint64
		for bit, slot := range some {
			one := oneIf(present[slot])
			into[n] = messages[slot]
			n, word = n+int(one), word|uint64(one)<<(bit&63)
		}
		p.whom = binary.LittleEndian.AppendUint64(p.whom, word)
	}
	p.messages = into[:n]
}

func (c *courier[M]) sendMirrors() error {
	for _, t := range c.post.threads {
		for _, slot := range t.poster.mirrors {
			to, there := c.graph.Home(slot)
			p := &c.parcels[to]
			for p.messages = c.post.mailbox.take(p.messages, slot); len(p.whom) < 4*len(p.messages); {
				p.whom = binary.LittleEndian.AppendUint32(p.whom, there)
			}
			if err := c.shipIfFull(to, frameSlots); err != nil {
				return err
			}
		}
		t.poster.mirrors = t.poster.mirrors[:0]
	}
	return c.shipAll(frameSlots)
}

func (c *courier[M]) sendNamed() error {
	for _, t := range c.post.threads {
		for to := range t.byID {
			p, letters := &c.parcels[to], &t.byID[to]
			for i, id := range letters.ids {
				p.messages, p.whom = append(p.messages, letters.messages[i]), partition.AppendID(p.whom, id)
				if err := c.shipIfFull(to, frameIDs); err != nil {
					return err
				}
			}
			letters.ids, letters.messages = letters.ids[:0], letters.messages[:0]
		}
		clear(t.index)
	}
	return c.shipAll(frameIDs)
}

func (c *courier[M]) receive(from int, frame []byte) (err error) {
	defer catch(&err) // a combiner runs here, on a goroutine of the mesh
	in := &c.inboxes[from]
	var whom []byte
	if in.messages, whom, err = c.codec.Cut(in.messages[:0], frame[1:]); err != nil {
		return err
	}
	switch frame[0] {
	case frameForward, frameBackward:
		return c.receiveBoard(&c.post.boards[frame[0]], &c.graph.Peers[from], in.messages, whom)
	case frameSlots:
		return c.receiveBySlot(in, whom)
	case frameIDs:
		return c.receiveByID(in, whom)
	}
	return errMalformed
}

var fullWord = slices.Repeat([]bool{true}, 64)

func (c *courier[M]) receiveBoard(b *board[M], peer *partition.Peer, messages []M, whom []byte) error {
	if len(whom)%8 != 4 {
		return errMalformed
	}
	at := int(binary.LittleEndian.Uint32(whom))
	for whom = whom[4:]; len(whom) > 0; whom, at = whom[8:], at+64 {
		word := binary.LittleEndian.Uint64(whom)
		if bits.OnesCount64(word) > len(messages) || at+bits.Len64(word) > len(peer.Mirrored) {
			return errMalformed
		}
		into, present := b.messages[int(peer.First)+at:], b.present[int(peer.First)+at:]
		if word == math.MaxUint64 {
			copy(present, fullWord)
			word, messages = 0, messages[copy(into, messages[:64]):]
		}
		for ; word != 0; word, messages = word&(word-1), messages[1:] {
			bit := bits.TrailingZeros64(word)
			into[bit], present[bit] = messages[0], true
		}
	}
	return nil
}

func (c *courier[M]) receiveBySlot(in *inbox[M], whom []byte) error {
	if len(whom) != 4*len(in.messages) {
		return errMalformed
	}
	c.post.mailbox.allocate()
	for i, message := range in.messages {
		slot := binary.LittleEndian.Uint32(whom[4*i:])
		if int(slot) >= c.graph.Own {
			return errMalformed
		}
		in.poster.post(slot, message)
	}
	return nil
}

func (c *courier[M]) receiveByID(in *inbox[M], whom []byte) error {
	c.post.mailbox.allocate()
	for _, message := range in.messages {
		id, rest, ok := partition.CutID(whom)
		if !ok {
			return errMalformed
		}
		if slot, ok := c.graph.Find(id); ok {
			in.poster.post(slot, message)
		} else if !c.post.changing {
			return unknownVertex(id)
		}
		whom = rest
	}
	return nil
}
