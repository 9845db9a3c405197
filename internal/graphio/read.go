package graphio

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/freshet-graph/freshet/internal/parallel"
)

// Reader reads one worker's share of the inputs.
type Reader struct {
	Inputs          []Input
	Open            Opener // OpenLocal, if nil
	Options         Options
	Worker, Workers int
	Threads         int
	Progress        *atomic.Int64 // grows by the bytes read from the inputs
}

// Read hands every row of the share to emit, from many threads at once. Bad
// input is in the summary; an error comes from emit or the context.
func (r Reader) Read(ctx context.Context, emit func(thread int, rows *Batch) error) (Summary, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	if r.Open == nil {
		r.Open = OpenLocal
	}
	run := &reading{Reader: r, ctx: ctx, emit: emit, users: map[*source]int{}}
	parallel.Do(r.Threads, func(thread int) {
		if err := run.work(thread); err != nil {
			cancel(err)
		}
	})
	summary := run.summary
	if summary.Failure != nil {
		r.countLines(&summary.Failure.Place)
	}
	for _, first := range [][]Error{summary.Skipped.First, summary.RowLikeComments.First} {
		for i := range first {
			r.countLines(&first[i].Place)
		}
	}
	return summary, context.Cause(ctx)
}

// reading is one call of Read. Each thread opens the next input, and helps
// with the others' once none is left, so that parts decompress side by side.
type reading struct {
	Reader
	ctx  context.Context
	emit func(thread int, rows *Batch) error

	opening  sync.RWMutex // read-locked while an input is being opened
	mu       sync.Mutex
	unopened int
	unspent  []*source
	users    map[*source]int
	summary  Summary
}

func (r *reading) work(thread int) error {
	var buf []byte
	p := parser{skipBad: r.Options.SkipBadRows}
	for s := r.take(&buf); s != nil; s = r.take(&buf) {
		err := r.drain(s, thread, &p, &buf)
		r.leave(s)
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *reading) drain(s *source, thread int, p *parser, buf *[]byte) error {
	for r.ctx.Err() == nil {
		b, ok, failure := s.next(buf)
		p.reset()
		if ok {
			failure = p.parse(s, b, r.Options.pairs)
		}
		p.summary.Failure = failure
		if !r.record(p.summary, Place{Input: s.index, Offset: b.offset}) || !ok || failure != nil {
			return nil //nolint:nilerr // bad input is in the summary
		}
		p.edges.Rows = p.summary.Rows
		for _, batch := range []*Batch{&p.edges, &p.vertices} {
			if len(batch.Ints)+len(batch.Words) == 0 {
				continue
			}
			if err := r.emit(thread, batch); err != nil {
				return err
			}
		}
	}
	return context.Cause(r.ctx)
}

// record merges s, and reports whether an earliest failure may yet lie past at.
func (r *reading) record(s Summary, at Place) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.summary.Merge(s)
	return r.summary.Failure == nil || at.compare(r.summary.Failure.Place) < 0
}

func (r *reading) take(buf *[]byte) *source {
	for r.ctx.Err() == nil {
		s, more := r.openNext(buf)
		if s != nil {
			return s
		}
		if !more {
			break
		}
	}
	r.opening.Lock()
	defer r.opening.Unlock()
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.unspent) == 0 {
		return nil
	}
	s := slices.MinFunc(r.unspent, func(a, b *source) int { return r.users[a] - r.users[b] })
	r.users[s]++
	return s
}

func (r *reading) openNext(buf *[]byte) (s *source, more bool) {
	r.opening.RLock()
	defer r.opening.RUnlock()
	r.mu.Lock()
	index := r.unopened
	more = index < len(r.Inputs) && r.summary.Failure == nil
	r.unopened++
	r.mu.Unlock()
	if !more {
		return nil, false
	}
	if s = r.open(index, buf); s != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.unspent = append(r.unspent, s)
		r.users[s] = 1
	}
	return s, true
}

// open returns nil if this worker has nothing to read in the input.
func (r *reading) open(index int, buf *[]byte) *source {
	s := &source{Input: r.Inputs[index], index: index, opener: r.Open, blockSize: r.Options.block(), progress: r.Progress}
	s.Vertices = s.Vertices || hasEnding(s.Path, ".v") && !r.Options.pairs
	home := index%r.Workers == r.Worker
	large := s.Size > 4*int64(s.blockSize)
	if !home && !large {
		return nil
	}
	var found Summary
	found.Failure = s.open()
	ranged := found.Failure == nil && large && s.text.verbatim && !r.Options.pairs
	if found.Failure == nil && (home || ranged) {
		var file File
		file, found.RowLikeComments, found.Failure = s.readPreamble(buf, r.Options)
		found.Files = []File{file}
	}
	if !home {
		found = Summary{Failure: found.Failure}
	}
	r.record(found, Place{})
	if ranged || !home {
		r.Progress.Add(-s.raw.Load())
	}
	if found.Failure != nil || !ranged && !home {
		s.close()
		return nil
	}
	if ranged {
		s.takeRange(r.Worker, r.Workers)
	}
	return s
}

func (r *reading) leave(s *source) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unspent = slices.DeleteFunc(r.unspent, func(other *source) bool { return other == s })
	if r.users[s]--; r.users[s] == 0 {
		delete(r.users, s)
		s.close()
	}
}
