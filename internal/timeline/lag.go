package timeline

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/dustin/go-humanize"
)

// A worker lags when it computes this many times as long as the median of the
// others, and that costs the job both this share of its time and this long.
const (
	lagRatio  = 1.5
	lagShare  = 0.15
	lagExcess = 100 * time.Millisecond

	// A running job is judged by its last one or two spans.
	span = 5 * time.Second
	// stuckAfter is how long all others must have waited for one worker.
	stuckAfter = 2 * time.Second
)

// Lag names a worker that holds a job up.
type Lag struct {
	Worker   int    `json:"worker"` // its place in Workers
	Sentence string `json:"sentence"`
}

// trend is the sums of an epoch, with a share for each of its workers.
type trend struct{ whole, earlier, recent Column }

func newTrend(workers int) trend {
	empty := func() Column { return Column{Shares: make([]Share, workers)} }
	return trend{empty(), empty(), empty()}
}

func (t *trend) add(step *Column, lanes []int) {
	if t.recent.Took >= span {
		t.earlier, t.recent = t.recent, Column{Shares: t.earlier.Shares}
		clear(t.recent.Shares)
	}
	for _, sum := range [...]*Column{&t.whole, &t.recent} {
		sum.Took += step.Took
		for w, lane := range lanes {
			sum.Shares[w].add(step.Shares[lane])
		}
	}
}

// Lagging returns the worker that holds a running job up now, or nil.
func (t *Timeline) Lagging(now time.Duration) *Lag {
	t.mu.Lock()
	defer t.mu.Unlock()
	last, waited := slices.Index(t.replied, false), now-t.heardAt
	if last >= 0 && len(t.replied) > 1 && !slices.Contains(t.replied[last+1:], false) && waited >= max(stuckAfter, (t.heardAt-t.sentAt)/2) {
		return t.lag(last, fmt.Sprintf("holds the job up: the others have finished superstep %s, and have waited %s for it.",
			humanize.Comma(int64(t.step.First)), waited.Round(time.Second)))
	}
	var lately Column
	lately.add(&t.trend.earlier)
	lately.add(&t.trend.recent)
	return t.slowest(lately, "holds", "computes", "spend")
}

func (t *Timeline) slowest(sum Column, holds, computes, spend string) *Lag {
	if len(sum.Shares) < 2 {
		return nil
	}
	ranked := slices.SortedFunc(slices.Values(sum.Shares), func(a, b Share) int { return cmp.Compare(a.Compute, b.Compute) })
	slow, usual := ranked[len(ranked)-1], ranked[(len(ranked)-1)/2]
	ratio, excess := float64(slow.Compute)/float64(max(usual.Compute, 1)), slow.Compute-usual.Compute
	if ratio < lagRatio || excess < lagExcess || float64(excess) < lagShare*float64(sum.Took) {
		return nil
	}
	sentence := fmt.Sprintf("%s the job up: it %s %s as long as the others, who %s %.0f%% of their time waiting.",
		holds, computes, times(ratio), spend, 100*float64(usual.Wait)/float64(sum.Took))
	if load := float64(slow.Active) / float64(max(usual.Active, 1)); load >= lagRatio {
		sentence += fmt.Sprintf(" It has %s as many active vertices.", times(load))
	} else if slow.Active > 0 {
		sentence += " It has about as many active vertices, so look for a slow machine, or a vertex with very many edges."
	}
	return t.lag(slices.Index(sum.Shares, slow), sentence)
}

func times(ratio float64) string {
	switch {
	case ratio > 100:
		return "over 100 times"
	case ratio >= 10:
		return fmt.Sprintf("%.0f times", ratio)
	}
	return fmt.Sprintf("%.1f times", ratio)
}

func (t *Timeline) lag(worker int, what string) *Lag {
	lane := t.lanes[worker]
	return &Lag{lane, "Worker " + t.view.Workers[lane] + " " + what}
}
