package partition

import (
	"encoding/binary"
	"errors"
	"sync/atomic"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/mem"
)

// role is why a worker keeps a row.
type role uint8

const (
	outgoing role = iota // it owns the edge's source
	incoming             // it owns only the edge's target
	listed               // it owns the listed vertex
	streamed             // it has a digest of the vertex
	roles
)

// collected is the rows that a worker keeps, as codes.
type collected struct {
	lists    [roles]codeList
	interner interner
	digests  *digests
	adopted  *Graph // a snapshot, in place of all rows
	weighted bool
	direct   atomic.Uint32 // bounds the codes that are not interned
}

// collector adds rows to a worker's, for one goroutine.
type collector struct {
	*collected
	requests requests
	scratch  graphio.Batch
	codes    []uint32
	feeder   *feeder
}

func parseWord(word []byte) ident.ID { return ident.Parse(mem.String(word)) }

func (c *collector) addInts(r role, ids []int64, weights []float64) error {
	if len(ids) == 0 {
		return nil
	}
	codes := c.lists[r].reserve(len(ids), weights)[:len(ids)]
	var bound int64
	for i, id := range ids {
		if uint64(id) < internedBit {
			codes[i], bound = uint32(id), max(bound, id+1)
		} else {
			c.requests.add(ident.Int(id), i)
		}
	}
	c.raiseBound(uint32(bound))
	return c.interner.resolve(&c.requests, codes)
}

func (c *collector) addWords(r role, words []byte, weights []float64) error {
	if len(words) == 0 {
		return nil
	}
	c.codes = c.codes[:0]
	var bound uint32
	for len(words) > 0 {
		var word []byte
		if word, words = graphio.CutWord(words); word == nil {
			return errMalformed
		}
		id := parseWord(word)
		n, isInt := id.Int()
		if isInt && uint64(n) < internedBit {
			bound = max(bound, uint32(n)+1)
		} else {
			c.requests.add(id, len(c.codes))
		}
		c.codes = append(c.codes, uint32(n))
	}
	c.raiseBound(bound)
	err := c.interner.resolve(&c.requests, c.codes)
	copy(c.lists[r].reserve(len(c.codes), weights), c.codes)
	return err
}

func (c *collector) add(r role, rows *graphio.Batch) error {
	return errors.Join(c.addInts(r, rows.Ints, rows.IntWeights), c.addWords(r, rows.Words, rows.WordWeights))
}

func (c *collected) raiseBound(bound uint32) {
	for old := c.direct.Load(); bound > old; old = c.direct.Load() {
		c.direct.CompareAndSwap(old, bound)
	}
}

// A frame of rows ends with two bytes: its role and one of these. One of weighted edges
// starts with their number and their weights.
const (
	frameInt32 = iota
	frameInt64
	frameWords
	frameUpdates
)

var errMalformed = errors.New("a worker sent malformed rows")

func (c *collected) weighs(r role) bool { return c.weighted && r <= incoming }

func (c *collector) addFrame(frame []byte) error {
	if len(frame) < 2 || role(frame[len(frame)-2]) >= roles {
		return errMalformed
	}
	body, r := frame[:len(frame)-2], role(frame[len(frame)-2])
	ids, weights := c.scratch.Ints[:0], c.scratch.IntWeights[:0]
	if c.weighs(r) && frame[len(frame)-1] != frameUpdates {
		edges, size := binary.Uvarint(body)
		if size <= 0 || edges > uint64(len(body)-size)/8 {
			return errMalformed
		}
		weights, body = mem.AppendBytes(weights, body[size:][:8*edges]), body[size:][8*edges:]
		c.scratch.IntWeights = weights
	}
	switch frame[len(frame)-1] {
	case frameWords:
		return c.addWords(r, body, weights)
	case frameUpdates:
		if c.feeder == nil {
			c.feeder = &feeder{digests: c.digests}
		}
		return c.feeder.addFrame(body)
	case frameInt64:
		ids = mem.AppendBytes(ids, body)
	default:
		c.codes = mem.AppendBytes(c.codes[:0], body)
		for _, id := range c.codes {
			ids = append(ids, int64(id))
		}
	}
	c.scratch.Ints = ids
	return c.addInts(r, ids, weights)
}
