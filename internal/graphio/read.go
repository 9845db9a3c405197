package graphio

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/freshet-graph/freshet/internal/graphfile"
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

	// Adopt, if set, may get the arrays of a snapshot that is the only input, in place
	// of its rows.
	Adopt func(*graphfile.Graph)
}

// Read hands every row of the share to emit, from many threads at once. Bad
// input is in the summary; an error comes from emit or the context.
func (r Reader) Read(ctx context.Context, emit func(thread int, rows *Batch) error) (Summary, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	if r.Open == nil {
		r.Open = OpenLocal
	}
	run := &reading{Reader: r, ctx: ctx, fail: cancel, emit: emit, users: map[*source]int{}}
	for _, in := range r.Inputs {
		run.size += max(in.Size, 0)
	}
	run.changed.L, run.commonHeader = &run.mu, sync.OnceValue(run.headerOfLargest)
	defer context.AfterFunc(ctx, func() { run.update(func() {}) })()
	parallel.Do(r.Threads, func(number int) {
		defer func() {
			if value := recover(); value != nil { // the others may be waiting for this thread
				cancel(parallel.Recovered(value))
			}
		}()
		run.work(&thread{reading: run, number: number})
	})
	for s := range run.users { // left by an error
		s.closeWithArchive()
	}
	summary := run.summary
	if summary.Failure != nil {
		r.countLines(&summary.Failure.Place)
		return summary, context.Cause(ctx)
	}
	for _, first := range [][]Error{summary.Skipped.First, summary.RowLikeComments.leading(), summary.Recoded.leading(), summary.Spanning.leading()} {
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
	ctx          context.Context
	fail         context.CancelCauseFunc
	emit         func(thread int, rows *Batch) error
	size         int64 // of all inputs
	commonHeader func() []string

	mu       sync.Mutex
	changed  sync.Cond
	unopened int
	pending  int // inputs that may yet give a source: those being opened, and archives
	unspent  []*source
	users    map[*source]int
	summary  Summary
}

func (r *reading) update(do func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	do()
	r.changed.Broadcast()
}

func (r *reading) work(t *thread) {
	for s := r.take(t); s != nil; s = r.take(t) {
		for more := true; more && r.ctx.Err() == nil; {
			var failure *Error
			if more, failure = s.pieces.next(t); failure != nil {
				r.record(Summary{Failure: failure}, Place{})
			}
		}
		r.leave(t, s)
	}
}

// record merges s, and reports whether an earliest failure may yet lie past at.
func (r *reading) record(s Summary, at Place) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.summary.Merge(s)
	return r.summary.Failure == nil || at.compare(r.summary.Failure.Place) < 0
}

// take returns a source to work on, or nil when no more will come.
func (r *reading) take(t *thread) *source {
	for {
		s, index := r.claim()
		if index < 0 {
			return s
		}
		r.offer(r.open(t, index))
	}
}

// claim returns the index of an input to open, or else -1.
func (r *reading) claim() (_ *source, index int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for r.ctx.Err() == nil {
		var s *source
		if len(r.unspent) > 0 {
			s = slices.MinFunc(r.unspent, func(a, b *source) int { return r.users[a] - r.users[b] })
		}
		switch {
		case (s == nil || r.users[s] > 0) && r.unopened < len(r.Inputs) && r.summary.Failure == nil:
			r.unopened, r.pending = r.unopened+1, r.pending+1
			return nil, r.unopened - 1
		case s != nil:
			r.users[s]++
			return s, -1
		case r.pending == 0:
			return nil, -1
		}
		r.changed.Wait()
	}
	return nil, -1
}

// offer ends the wait for an input, or for the next member of an archive.
func (r *reading) offer(s *source) {
	r.update(func() {
		if s != nil {
			r.unspent, r.users[s] = append(r.unspent, s), 0
		}
		if s == nil || s.archive == nil {
			r.pending--
		}
	})
}

func (r *reading) leave(t *thread, s *source) {
	var last bool
	r.update(func() {
		r.unspent = slices.DeleteFunc(r.unspent, func(other *source) bool { return other == s })
		if r.users[s]--; r.users[s] == 0 {
			delete(r.users, s)
			last = true
		}
	})
	if !last {
		return
	}
	t.finish(s)
	if s.close(); s.archive != nil {
		r.offer(r.nextMember(t, s.archive))
	}
}
