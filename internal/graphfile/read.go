package graphfile

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"sync/atomic"
	"unicode/utf8"

	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/parallel"
)

// File is an open snapshot. What it returns has passed its checksums, and holds no
// number that is out of range.
type File struct {
	Header
	Threads  int
	Progress *atomic.Int64 // grows by the bytes read

	view func() (_ io.ReaderAt, done func())
}

var errMalformed = errors.New("its arrays do not form a graph")

// Open holds a header against the size of its file. view returns a reader for one goroutine.
func Open(h Header, view func() (_ io.ReaderAt, done func()), size int64) (*File, error) {
	switch {
	case size < h.start(arrays):
		return nil, io.ErrUnexpectedEOF
	case size > h.start(arrays):
		return nil, errors.New("other bytes follow its end")
	}
	return &File{Header: h, Threads: 1, Progress: new(atomic.Int64), view: view}, nil
}

// PerChunk is a number of items that fills whole chunks of any array.
const PerChunk = chunkSize / 4

// read fills items with those of an array from first on, which starts a chunk. They
// end with a chunk too. valid sees each chunk while it is in the cache.
func read[T any](ctx context.Context, f *File, threads int, a Array, first int64, items []T, valid func([]T) bool) error {
	if len(items) == 0 {
		return nil
	}
	perChunk := chunkSize / len(mem.Bytes(items[:1]))
	chunks := (len(items) + perChunk - 1) / perChunk
	errs := make([]error, min(threads, chunks))
	parallel.Do(len(errs), func(thread int) {
		at, done := f.view()
		defer done()
		lo, hi := parallel.Share(chunks, thread, len(errs))
		for c := lo; c < hi && errs[thread] == nil; c++ {
			chunk := items[c*perChunk : min((c+1)*perChunk, len(items))]
			offset := f.start(a) + (first/int64(perChunk)+int64(c))*(chunkSize+sumSize)
			if errs[thread] = cmp.Or(context.Cause(ctx), f.readChunk(at, mem.Bytes(chunk), offset)); errs[thread] == nil && valid != nil && !valid(chunk) {
				errs[thread] = errMalformed
			}
		}
	})
	return cmp.Or(errs...)
}

func (f *File) readChunk(at io.ReaderAt, chunk []byte, offset int64) error {
	var sum [sumSize]byte
	if n, err := at.ReadAt(chunk, offset); n < len(chunk) {
		return err
	}
	if n, err := at.ReadAt(sum[:], offset+int64(len(chunk))); n < len(sum) {
		return err
	}
	if f.Progress.Add(int64(len(chunk))); binary.LittleEndian.Uint32(sum[:]) != checksum(offset, chunk) {
		return fmt.Errorf("the checksum of the chunk at byte %d is wrong", offset)
	}
	return nil
}

func (f *File) areSlots(slots []uint32) bool {
	var most [4]uint32
	for ; len(slots) >= 4; slots = slots[4:] {
		most[0], most[1], most[2], most[3] = max(most[0], slots[0]), max(most[1], slots[1]), max(most[2], slots[2]), max(most[3], slots[3])
	}
	return int64(slices.Max(append(most[:], slots...))) < f.Vertices
}

func areWeights(weights []float64) bool {
	return !slices.ContainsFunc(weights, func(w float64) bool { return math.Float64bits(w) >= math.Float64bits(math.Inf(1)) })
}

// ReadIDs reads the ids of all vertices.
func (f *File) ReadIDs(ctx context.Context) (ids IDs, _ error) {
	ids.Keys = mem.Make[int64](int(f.Vertices))
	if f.TextBytes > 0 {
		ids.Sizes, ids.Text = mem.Make[uint32](int(f.Vertices)), mem.Make[byte](int(f.TextBytes))
	}
	if err := cmp.Or(read(ctx, f, f.Threads, Keys, 0, ids.Keys, nil), read(ctx, f, f.Threads, Sizes, 0, ids.Sizes, nil), read(ctx, f, f.Threads, Text, 0, ids.Text, nil)); err != nil {
		return ids, err
	}
	for v, size := range ids.Sizes {
		if size > 0 && (ids.Keys[v] < 0 || ids.Keys[v] > f.TextBytes-int64(size)) {
			return ids, errMalformed
		}
	}
	if !utf8.Valid(ids.Text) || bytes.IndexByte(ids.Text, 0) >= 0 {
		return ids, errMalformed
	}
	return ids, nil
}

// ReadOffsets reads OutOffsets or InOffsets.
func (f *File) ReadOffsets(ctx context.Context, a Array) ([]int64, error) {
	offsets := mem.Make[int64](int(f.Vertices) + 1)
	err := read(ctx, f, f.Threads, a, 0, offsets, nil)
	if err == nil && (offsets[0] != 0 || offsets[f.Vertices] != f.Edges || !slices.IsSorted(offsets)) {
		err = errMalformed
	}
	return offsets, err
}

// ReadEdges reads the out-edges from first on, a multiple of PerChunk, into slots,
// and into weights unless that is empty. They hold PerChunk edges, or the last ones.
func (f *File) ReadEdges(ctx context.Context, first int64, slots []uint32, weights []float64) error {
	return cmp.Or(read(ctx, f, 1, OutSlots, first, slots, f.areSlots), read(ctx, f, 1, OutWeights, first, weights, areWeights))
}

func (f *File) readLists(ctx context.Context, offsets Array, weighted bool) (l Lists, err error) {
	if l.Offsets, err = f.ReadOffsets(ctx, offsets); err != nil {
		return l, err
	}
	if l.Slots = mem.Make[uint32](int(f.Edges)); weighted {
		l.Weights = mem.Make[float64](int(f.Edges))
	}
	return l, cmp.Or(read(ctx, f, f.Threads, offsets+1, 0, l.Slots, f.areSlots), read(ctx, f, f.Threads, offsets+2, 0, l.Weights, areWeights))
}

// ReadGraph reads all of the file, but for its weights if they are not wanted.
func (f *File) ReadGraph(ctx context.Context, weighted bool) (g *Graph, err error) {
	g = &Graph{Header: f.Header, ByID: mem.Make[uint32](int(f.Vertices))}
	g.Weighted = weighted && f.Weighted
	if g.IDs, err = f.ReadIDs(ctx); err != nil {
		return nil, err
	}
	if err = read(ctx, f, f.Threads, ByID, 0, g.ByID, f.areSlots); err != nil {
		return nil, err
	}
	if g.Out, err = f.readLists(ctx, OutOffsets, g.Weighted); err != nil {
		return nil, err
	}
	if g.In = g.Out; !f.Undirected {
		g.In, err = f.readLists(ctx, InOffsets, g.Weighted)
	}
	return g, err
}
