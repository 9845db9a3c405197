package partition

import (
	"encoding/binary"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/messaging"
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

// ErrNoWeights is the error for a stored graph that lacks the weights a program needs.
var ErrNoWeights = errors.New("the program needs weights, and the graph was stored without them (create it again with --weight COL)")

// router takes the rows that one thread has read to the owners of their ends.
type router struct {
	collector
	mesh     *messaging.Mesh
	reverse  bool
	sorted   [][roles]graphio.Batch // by worker
	frame    []byte
	streamer streamer
}

func (r *router) route(rows *graphio.Batch) error {
	switch d := r.digests; {
	case d == nil || rows.Vertices:
	case d.Stored:
		if err := d.restore(rows.Digests); err != nil || !d.KeepEdges {
			return err
		}
	default:
		if err := r.streamer.stream(rows); err != nil || !d.KeepEdges {
			return err
		}
	}
	if !r.weighted || rows.Vertices {
		rows = &graphio.Batch{Vertices: rows.Vertices, Ints: rows.Ints, Words: rows.Words}
	} else if 2*len(rows.IntWeights) != len(rows.Ints) || len(rows.WordWeights) == 0 && len(rows.Words) > 0 {
		return ErrNoWeights
	}
	switch {
	case r.mesh.Workers() == 1 && rows.Vertices:
		return r.add(listed, rows)
	case r.mesh.Workers() == 1:
		return r.add(outgoing, rows)
	case rows.Vertices:
		r.sortVertices(rows)
	default:
		r.sortEdges(rows)
	}
	for worker := range r.sorted {
		for why := range roles {
			if err := r.deliver(worker, why, &r.sorted[worker][why]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *router) sortVertices(rows *graphio.Batch) {
	for _, id := range rows.Ints {
		b := &r.sorted[Owner(ident.Int(id), len(r.sorted))][listed]
		b.Ints = append(b.Ints, id)
	}
	for word, rest := graphio.CutWord(rows.Words); word != nil; word, rest = graphio.CutWord(rest) {
		b := &r.sorted[Owner(parseWord(word), len(r.sorted))][listed]
		b.Words = graphio.AppendWord(b.Words, word)
	}
}

func (r *router) sortEdges(rows *graphio.Batch) {
	for i, ids := 0, rows.Ints; len(ids) >= 2; i, ids = i+1, ids[2:] {
		source, target := r.ends(ident.Int(ids[0]), ident.Int(ids[1]))
		if r.weighted {
			r.sorted[source][outgoing].IntWeights = append(r.sorted[source][outgoing].IntWeights, rows.IntWeights[i])
			if source != target {
				r.sorted[target][incoming].IntWeights = append(r.sorted[target][incoming].IntWeights, rows.IntWeights[i])
			}
		}
		b := &r.sorted[source][outgoing]
		b.Ints = append(b.Ints, ids[0], ids[1])
		// Append and take back: whether the owners differ cannot be predicted.
		b = &r.sorted[target][incoming]
		keep := len(b.Ints)
		if source != target {
			keep += 2
		}
		b.Ints = append(b.Ints, ids[0], ids[1])[:keep]
	}
	for words, weights := rows.Words, rows.WordWeights; len(words) > 0; {
		from, rest := graphio.CutWord(words)
		to, rest := graphio.CutWord(rest)
		row := words[:len(words)-len(rest)]
		source, target := r.ends(parseWord(from), parseWord(to))
		var weight []float64
		if r.weighted {
			weight, weights = weights[:1], weights[1:]
		}
		keep := func(b *graphio.Batch) {
			b.Words, b.WordWeights = append(b.Words, row...), append(b.WordWeights, weight...)
		}
		if keep(&r.sorted[source][outgoing]); source != target {
			keep(&r.sorted[target][incoming])
		}
		words = rest
	}
}

// ends returns the owners of the source and the target of a row's edge.
func (r *router) ends(first, second ident.ID) (source, target int) {
	source, target = Owner(first, len(r.sorted)), Owner(second, len(r.sorted))
	if r.reverse {
		return target, source
	}
	return source, target
}

// deliver hands rows to a worker and empties them.
func (r *router) deliver(worker int, why role, rows *graphio.Batch) error {
	all := *rows
	*rows = graphio.Batch{Ints: all.Ints[:0], Words: all.Words[:0], IntWeights: all.IntWeights[:0], WordWeights: all.WordWeights[:0]}
	if worker == r.mesh.Self() {
		return r.add(why, &all)
	}
	const frameIDs = 1 << 15
	weights := all.IntWeights
	for ints := range slices.Chunk(all.Ints, frameIDs) {
		body, kind := r.narrow(ints)
		n := min(len(ints)/2, len(weights))
		if err := r.send(worker, body, weights[:n], why, kind); err != nil {
			return err
		}
		weights = weights[n:]
	}
	if len(all.Words) == 0 {
		return nil
	}
	return r.send(worker, all.Words, all.WordWeights, why, frameWords)
}

func (r *router) narrow(ids []int64) (body []byte, kind byte) {
	var all int64
	r.codes = append(r.codes[:0], make([]uint32, len(ids))...)
	for i, id := range ids {
		r.codes[i], all = uint32(id), all|id
	}
	if all>>32 != 0 {
		return mem.Bytes(ids), frameInt64
	}
	return mem.Bytes(r.codes), frameInt32
}

func (r *router) send(worker int, body []byte, weights []float64, why role, kind byte) error {
	if r.frame = r.frame[:0]; r.weighs(why) {
		r.frame = append(binary.AppendUvarint(r.frame, uint64(len(weights))), mem.Bytes(weights)...)
	}
	r.frame = append(append(r.frame, body...), byte(why), kind)
	return r.mesh.Send(worker, r.frame)
}
