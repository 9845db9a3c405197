// Package window turns timestamped edges into the batches of changes that slide a
// window over them. It holds all the rows in memory, because they need not be sorted.
package window

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math/big"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/parallel"
)

// MostSteps bounds the rows of a history.
const MostSteps = 10_000_000

// Log is the rows of an input, by time.
type Log struct {
	Summary graphio.Summary
	Notices []string

	ids      []ident.ID
	numbers  map[string]uint32
	listed   []uint32 // vertices that stay without an edge
	rows     []row
	weighted bool

	first, width, step *big.Int
	steps              int64
}

type row struct {
	time   graphio.Time
	ends   [2]uint32
	weight float64
}

// Read reads a log. The reader's options must ask for times.
func Read(ctx context.Context, reader graphio.Reader, undirected bool, width, step Span) (l *Log, err error) {
	l = &Log{numbers: map[string]uint32{}, weighted: reader.Options.Weighted}
	reader.Options.Undirected = undirected
	var mu sync.Mutex
	l.Summary, err = reader.Read(ctx, func(_ int, b *graphio.Batch) error {
		mu.Lock()
		defer mu.Unlock()
		l.add(b, undirected)
		return nil
	})
	if err = errors.Join(err, l.Summary.Check()); err != nil {
		return nil, err
	}
	l.numbers = nil
	parallel.Sort(reader.Threads, l.rows, func(a, b row) int { return a.time.Compare(b.time) })
	return l, l.measure(width, step)
}

func (l *Log) number(word []byte) uint32 {
	n, known := l.numbers[string(word)]
	if !known {
		text := string(word)
		n, l.ids = uint32(len(l.ids)), append(l.ids, ident.Parse(text))
		l.numbers[text] = n
	}
	return n
}

func (l *Log) add(b *graphio.Batch, undirected bool) {
	var numbers []uint32
	for _, n := range b.Ints {
		numbers = append(numbers, l.number(strconv.AppendInt(nil, n, 10)))
	}
	for word, rest := graphio.CutWord(b.Words); word != nil; word, rest = graphio.CutWord(rest) {
		numbers = append(numbers, l.number(word))
	}
	if b.Vertices {
		l.listed = append(l.listed, numbers...)
	}
	for i, t := range b.Times {
		ends := [2]uint32(numbers[2*i:])
		if undirected {
			slices.Sort(ends[:])
		}
		if l.rows = append(l.rows, row{time: t, ends: ends}); l.weighted {
			l.rows[len(l.rows)-1].weight = b.WordWeights[i]
		}
	}
}

func (l *Log) measure(width, step Span) error {
	if len(l.rows) == 0 {
		l.Notices = append(l.Notices, "the input has no edges")
		return nil
	}
	if slices.ContainsFunc(l.rows, func(r row) bool { return r.time.Date != l.rows[0].time.Date }) {
		return errors.New("some times are dates and others are numbers (spell them all one way)")
	}
	l.noteOutliers()
	perSecond := int64(1)
	if !l.rows[0].time.Date && width.duration+step.duration != 0 {
		perSecond = l.guessUnit()
	}
	l.first, l.width, l.step = exactly(l.rows[0].time), width.length(perSecond), step.length(perSecond)
	if l.rows[0].time.Date && (width.duration == 0 || step.duration == 0) {
		l.Notices = append(l.Notices, "took a bare --window or --step as seconds, because the times are dates (write 7d for days)")
	}
	if l.width.Cmp(l.step) <= 0 {
		l.Notices = append(l.Notices, fmt.Sprintf("the rows at the first time, %s, are in no window, because a window leaves out its start (give a --window longer than --step)", l.spell(l.first)))
	}
	steps := exactly(l.rows[len(l.rows)-1].time)
	steps.Div(steps.Sub(l.first, steps), l.step).Neg(steps) // which rounds up
	if l.steps = max(steps.Int64(), 1); steps.Cmp(big.NewInt(MostSteps)) > 0 {
		return fmt.Errorf("the times run from %s to %s, which is more than %d steps of %s (give a longer --step, or check --time)",
			l.spell(l.first), l.spell(exactly(l.rows[len(l.rows)-1].time)), MostSteps, &step)
	}
	return nil
}

// noteOutliers points at Unix times that are in another unit than most.
func (l *Log) noteOutliers() {
	middle, far, example := l.rows[len(l.rows)/2].time, 0, graphio.Time{}
	for i := 0; i < len(l.rows) && !middle.Date && middle.Whole >= 1e8; i++ {
		if t := l.rows[i].time; t.Whole/100 > middle.Whole || t.Whole < middle.Whole/100 {
			far, example = far+1, t
		}
	}
	if far > 0 {
		l.Notices = append(l.Notices, fmt.Sprintf("most times are near %d, but %d are far off, such as %d; they were taken as they are (are they in another unit?)", middle.Whole, far, example.Whole))
	}
}

// guessUnit returns how many of the column's units make a second.
func (l *Log) guessUnit() int64 {
	asDay := func(t graphio.Time) (time.Time, error) {
		if t.Whole < 1e8 {
			t.Whole *= 1e6
		}
		return time.Parse("20060102150405", fmt.Sprint(t.Whole))
	}
	if !slices.ContainsFunc(l.rows, func(r row) bool {
		day, err := asDay(r.time)
		return err != nil || day.Year() < 1900 || day.Year() > 2100
	}) {
		for i := range l.rows {
			day, _ := asDay(l.rows[i].time)
			l.rows[i].time = graphio.Time{Whole: day.Unix(), Date: true}
		}
		l.Notices = append(l.Notices, "took the times as dates, YYYYMMDD or YYYYMMDDhhmmss")
		return 1
	}
	// In each unit, 10^11 of the one before is beyond the year 5000.
	perSecond, unit := int64(1), 0
	for middle := l.rows[len(l.rows)/2].time.Whole; middle/perSecond >= 1e11 && unit < 3; unit++ {
		perSecond *= 1000
	}
	if l.rows[len(l.rows)/2].time.Whole < 1e8 {
		l.Notices = append(l.Notices, "took the times as seconds, though they are small for Unix times (for another unit, give --window and --step as bare numbers)")
	} else if unit > 0 {
		l.Notices = append(l.Notices, "took the times as Unix "+[]string{"", "milli", "micro", "nano"}[unit]+"seconds")
	}
	return perSecond
}

func (l *Log) spell(instant *big.Int) string { return spell(instant, l.rows[0].time.Date) }

// Batches yields the end of each window, and the changes that lead to it: from an
// empty graph, for the first. A batch is valid until the next.
func (l *Log) Batches() iter.Seq2[string, []graphio.Change] {
	return func(yield func(string, []graphio.Change) bool) {
		s := slider{ids: l.ids, copies: map[[2]uint32]int{}, degrees: make([]int, len(l.ids))}
		if l.weighted {
			s.lightest, s.before = map[[2]uint32][]float64{}, map[[2]uint32]float64{}
		}
		for _, v := range l.listed {
			s.degrees[v]++
			s.batch = append(s.batch, graphio.Change{From: l.ids[v], Op: graphio.AddVertex})
		}
		if len(l.rows) == 0 {
			yield("", s.batch)
			return
		}
		upTo := func(instant *big.Int) int {
			n, _ := slices.BinarySearchFunc(l.rows, timeOf(instant), func(r row, t graphio.Time) int { return 2*r.time.Compare(t) - 1 })
			return n
		}
		end, lo, hi := new(big.Int).Set(l.first), 0, 0
		for range l.steps {
			newHi := upTo(end.Add(end, l.step))
			newLo := upTo(new(big.Int).Sub(end, l.width))
			s.enter(l.rows[max(hi, newLo):newHi]) // first, so that what stays is never deleted
			s.leave(l.rows[lo:min(hi, newLo)])
			if s.reweigh(); !yield(l.spell(end), s.batch) {
				return
			}
			lo, hi, s.batch = newLo, newHi, s.batch[:0]
		}
	}
}
