// Package timeline records where each worker's time goes in a job, in bounded memory.
//
// A [Column] holds some supersteps in a row. When there are too many columns,
// neighbours are merged, so sums stay exact while detail halves. One goroutine
// records, and any may take a [View].
package timeline

import (
	"slices"
	"sync"
	"time"
)

const (
	mostColumns  = 400
	leastColumns = 8
	// mostShares bounds columns times workers, so a large cluster has fewer columns.
	mostShares     = 16_000
	mostRecoveries = 100
)

// Share is one worker's part in a column. Its three times add up to the column's,
// if it was there throughout.
type Share struct {
	Compute time.Duration `json:"compute_ns"`
	Send    time.Duration `json:"send_ns"`
	Wait    time.Duration `json:"wait_ns"`
	Active  int64         `json:"active"`
}

func (s *Share) add(more Share) {
	*s = Share{s.Compute + more.Compute, s.Send + more.Send, s.Wait + more.Wait, s.Active + more.Active}
}

// Column is some supersteps that ran one after another. Its figures are sums.
type Column struct {
	First       int           `json:"first"`
	Last        int           `json:"last"`
	Count       int           `json:"count"`
	Phase       string        `json:"phase"` // of the first
	Took        time.Duration `json:"took_ns"`
	Bytes       int64         `json:"bytes"`
	Checkpoints int           `json:"checkpoints"`
	Shares      []Share       `json:"shares"` // as Workers; those who joined later are left off
}

func (c *Column) add(next *Column) {
	c.First, c.Last, c.Count = min(c.First, next.First), max(c.Last, next.Last), c.Count+next.Count
	c.Took, c.Bytes, c.Checkpoints = c.Took+next.Took, c.Bytes+next.Bytes, c.Checkpoints+next.Checkpoints
	c.Shares = append(c.Shares, make([]Share, max(len(next.Shares)-len(c.Shares), 0))...)
	for w, share := range next.Shares {
		c.Shares[w].add(share)
	}
}

// Recovery is a job's going on after it was set back.
type Recovery struct {
	At        time.Duration `json:"at_ns"` // the time of all supersteps before it
	Superstep int           `json:"superstep"`
	Workers   int           `json:"workers"`
	Cause     string        `json:"cause"`
}

// View is a timeline at one moment. It is also what is stored.
type View struct {
	Workers    []string   `json:"workers"`
	Width      int        `json:"width"` // the supersteps at which a column is full
	Columns    []Column   `json:"columns"`
	Recoveries []Recovery `json:"recoveries"` // the latest
	Lag        *Lag       `json:"lag"`
}

// Timeline is the record of one job.
type Timeline struct {
	mu    sync.Mutex
	view  View
	cause string // of the last pause

	lanes    []int // for each worker of the epoch, its place in Workers
	step     Column
	stepping bool
	replied  []bool
	sentAt   time.Duration
	heardAt  time.Duration
	trend    trend
}

// Resume returns a timeline that goes on from a view, which may be the zero one.
func Resume(from View) *Timeline {
	from.Width = max(from.Width, 1)
	return &Timeline{view: from, cause: "the master was restarted"}
}

// Begin starts an epoch, at a superstep.
func (t *Timeline) Begin(team []string, superstep int, isRecovery bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	v := &t.view
	t.lanes, t.replied, t.trend = nil, make([]bool, len(team)), newTrend(len(team))
	byName := map[string][]int{} // nothing makes a name unique
	for lane, name := range v.Workers {
		byName[name] = append(byName[name], lane)
	}
	for _, name := range team {
		if len(byName[name]) == 0 {
			byName[name], v.Workers = []int{len(v.Workers)}, append(v.Workers, name)
		}
		t.lanes, byName[name] = append(t.lanes, byName[name][0]), byName[name][1:]
	}
	if t.step = (Column{Shares: make([]Share, len(v.Workers))}); isRecovery {
		r := Recovery{Superstep: superstep, Workers: len(team), Cause: t.cause}
		for i := range v.Columns {
			r.At += v.Columns[i].Took
		}
		v.Recoveries = append(v.Recoveries[max(len(v.Recoveries)-mostRecoveries+1, 0):], r)
	}
}

// Pause ends an epoch that another will follow.
func (t *Timeline) Pause(cause string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.cause, t.stepping = cause, false
}

// Start begins a superstep. Times are from any fixed instant.
func (t *Timeline) Start(superstep int, phase string, now time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.step, t.sentAt, t.stepping = Column{First: superstep, Phase: phase, Shares: t.step.Shares}, now, true
	clear(t.replied)
}

// Reply notes that a worker of the epoch has done its share of the superstep.
func (t *Timeline) Reply(worker int, share Share, bytes int64, now time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.step.Shares[t.lanes[worker]], t.step.Bytes = share, t.step.Bytes+bytes
	t.replied[worker], t.heardAt = true, now
}

// Finish ends the superstep, which may stand for several, once all have replied.
func (t *Timeline) Finish(count int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	v, step := &t.view, &t.step
	step.Last, step.Count, step.Took = step.First+count-1, count, t.heardAt-t.sentAt
	for _, lane := range t.lanes {
		share := &step.Shares[lane]
		share.Wait = max(step.Took-share.Compute-share.Send, 0)
	}
	t.trend.add(step, t.lanes)
	t.stepping = false
	if len(v.Columns) == 0 || v.Columns[len(v.Columns)-1].Count >= v.Width {
		for len(v.Columns) >= min(max(mostShares/len(v.Workers), leastColumns), mostColumns) {
			v.halve()
		}
		v.Columns = append(v.Columns, Column{First: step.First, Last: step.Last, Phase: step.Phase})
	}
	v.Columns[len(v.Columns)-1].add(step)
}

func (v *View) halve() {
	merged := v.Columns[:0]
	for pair := range slices.Chunk(v.Columns, 2) {
		if len(pair) == 2 {
			pair[0].add(&pair[1])
		}
		merged = append(merged, pair[0])
	}
	v.Columns, v.Width = merged, 2*v.Width
}

// Checkpoint marks the last superstep as followed by one.
func (t *Timeline) Checkpoint() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if columns := t.view.Columns; len(columns) > 0 {
		columns[len(columns)-1].Checkpoints++
	}
}

// View returns a copy, whose Lag is judged by the last epoch as a whole.
func (t *Timeline) View() View {
	t.mu.Lock()
	defer t.mu.Unlock()
	v := t.view
	v.Workers, v.Recoveries, v.Columns = append([]string{}, v.Workers...), append([]Recovery{}, v.Recoveries...), append([]Column{}, v.Columns...)
	for i := range v.Columns {
		v.Columns[i].Shares = slices.Clone(v.Columns[i].Shares)
	}
	v.Lag = t.slowest(t.trend.whole, "held", "computed", "spent")
	return v
}
