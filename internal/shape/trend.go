package shape

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// Point is a figure at one batch or version. Time says when that was, if it is known.
type Point struct {
	X    int64   `json:"x"`
	Y    float64 `json:"y"`
	Time string  `json:"time,omitempty"`
}

// Series is one figure over time.
type Series struct {
	Program string  `json:"program"` // empty for the size of the graph
	Name    string  `json:"name"`
	Points  []Point `json:"points"`
}

// mostSpans bounds the points of a series, of which a span gives at most two.
const mostSpans = 512

// Trend collects series. Of a long one it keeps the ends, and the least and the
// greatest of each span, so that no spike is lost. The zero Trend is empty.
type Trend struct{ traces []*trace }

type trace struct {
	program, name string
	first, last   Point
	spans         []span
	width, filled int
	isText        bool
}

type span struct{ low, high Point }

func (s span) with(other span) span {
	if other.low.Y < s.low.Y {
		s.low = other.low
	}
	if other.high.Y > s.high.Y {
		s.high = other.high
	}
	return s
}

// Add takes a figure as a summary words it, in the order of x. One that names a
// vertex, or is ever not a number, makes no series.
func (t *Trend) Add(program, name, value string, x int64, time string) {
	if value == "" || strings.HasSuffix(name, "vertex") {
		return
	}
	at := slices.IndexFunc(t.traces, func(r *trace) bool { return r.program == program && r.name == name })
	if at < 0 {
		at, t.traces = len(t.traces), append(t.traces, &trace{program: program, name: name, width: 1})
	}
	if y, err := strconv.ParseFloat(value, 64); err != nil {
		t.traces[at].isText = true
	} else if math.Abs(y) < 1e300 {
		t.traces[at].add(Point{x, y, time})
	}
}

// AddSize takes the size of the graph.
func (t *Trend) AddSize(vertices, edges, x int64, time string) {
	t.Add("", "vertices", strconv.FormatInt(vertices, 10), x, time)
	t.Add("", "edges", strconv.FormatInt(edges, 10), x, time)
}

func (r *trace) add(p Point) {
	if r.last = p; len(r.spans) == 0 {
		r.first = p
	} else if r.filled < r.width {
		r.spans[len(r.spans)-1], r.filled = r.spans[len(r.spans)-1].with(span{p, p}), r.filled+1
		return
	}
	if len(r.spans) == mostSpans {
		for i := range mostSpans / 2 {
			r.spans[i] = r.spans[2*i].with(r.spans[2*i+1])
		}
		r.spans, r.width = r.spans[:mostSpans/2], 2*r.width
	}
	r.spans, r.filled = append(r.spans, span{p, p}), 1
}

// Series returns the series in the order in which they began.
func (t *Trend) Series() []Series {
	all := []Series{}
	for _, r := range t.traces {
		if r.isText || len(r.spans) == 0 {
			continue
		}
		points := []Point{r.first}
		for _, s := range r.spans {
			if s.low.X > s.high.X {
				s.low, s.high = s.high, s.low
			}
			points = append(points, s.low, s.high)
		}
		all = append(all, Series{r.program, r.name, slices.Compact(append(points, r.last))})
	}
	return all
}
