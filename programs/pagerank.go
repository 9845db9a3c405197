package programs

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"strconv"

	"github.com/freshet-graph/freshet/bsp"
)

var pageRank = bsp.Configurable{
	Name: "pagerank",
	Doc: `Rank vertices by PageRank

The column is "rank", and it sums to 1. A vertex with no out-edge spreads its
rank over all vertices. Without flags, the run goes on until the ranks settle.
Under changes, a run with --tolerance alone goes on from its last ranks.

Examples:
  freshet run pagerank links.tsv --top 20
  freshet run pagerank links.tsv --iterations 10 -o ranks.csv`,
	Flags: func(flags *flag.FlagSet) func() (bsp.Runnable, error) {
		r := ranking{iterations: -1}
		flags.Float64Var(&r.damping, "damping", 0.85, "the chance `P` of following an edge")
		flags.Func("iterations", "stop after `N` iterations", func(s string) (err error) {
			if r.iterations, err = strconv.Atoi(s); err != nil || r.iterations < 0 {
				return errors.New("expected a whole number from 0")
			}
			return nil
		})
		flags.Func("tolerance", "stop once an iteration moves the ranks by less than `X` in all (default 1e-9)", func(s string) (err error) {
			if r.tolerance, err = strconv.ParseFloat(s, 64); err != nil || !(r.tolerance >= 1e-15) {
				return errors.New("expected a number from 1e-15")
			}
			return nil
		})
		return func() (bsp.Runnable, error) {
			if !(r.damping >= 0 && r.damping < 1 || r.damping == 1 && r.iterations >= 0) {
				return nil, errors.New("--damping must be at least 0 and below 1, or 1 with --iterations")
			}
			if r.resumes = r.iterations < 0 && r.tolerance > 0; r.iterations < 0 && r.tolerance == 0 {
				r.tolerance = 1e-9
			}
			return r.program(), nil
		}
	},
}

type ranking struct {
	damping, tolerance float64
	iterations         int // negative for no limit
	resumes            bool
}

// Rank travels in fixed point. Integers add up the same in any order, so the
// result has the same bytes on any number of workers.
const wholeRank = 1 << 61

// program is PageRank as LDBC Graphalytics defines it. Superstep n is iteration n.
func (r ranking) program() bsp.Program[float64, int64] {
	dangling, moved := bsp.NewAggregator(bsp.Sum[int64]()), bsp.NewAggregator(bsp.Sum[int64]())
	base := new(bsp.Global[float64]) // what each vertex gets without an edge
	perShare, tolerance, resumes := r.damping/wholeRank, r.tolerance, r.resumes
	return bsp.Program[float64, int64]{
		Combine: bsp.Sum[int64](),
		Shared:  []bsp.Shared{base, dangling, moved},
		Resumes: resumes,
		Init: func(v *bsp.Vertex[float64, int64]) {
			if v.Value == 0 {
				v.Value = 1 / float64(v.Vertices())
			}
			if resumes && v.Changing() {
				moved.Add(v, int64(v.Value*wholeRank)) // from nothing, so it is their sum
			}
		},
		Compute: func(v *bsp.Vertex[float64, int64], shares []int64) {
			if v.Superstep() > 0 {
				rank := base.Get(v)
				for _, share := range shares {
					rank += float64(perShare * float64(share))
				}
				if tolerance > 0 {
					// Vertices that came or went have moved the sum off 1, and left to itself
					// that error would be the slowest to fade.
					if resumes && v.Superstep() == 1 && v.Changing() {
						rank *= wholeRank / float64(moved.Get(v))
					}
					moved.Add(v, int64(math.Abs(rank-v.Value)*wholeRank))
				}
				v.Value = rank
			}
			if degree := v.OutDegree(); degree > 0 {
				v.SendToNeighbors(int64(v.Value*wholeRank/float64(degree) + 0.5))
			} else {
				dangling.Add(v, int64(v.Value*wholeRank))
			}
		},
		Master: func(m *bsp.Master) {
			sum, spread := 1.0, float64(perShare*float64(dangling.Get(m)))
			if resumes && m.Superstep() == 0 && m.Changing() {
				sum = float64(moved.Get(m)) / wholeRank
			}
			base.Set(m, (float64((1-r.damping)*sum)+spread)/float64(m.Vertices()))
			r.stopIfDone(m, float64(moved.Get(m))/wholeRank)
		},
		Columns: []bsp.Column[float64]{bsp.FloatColumn("rank", func(rank float64) (float64, bool) { return rank, true })},
	}
}

func (r ranking) stopIfDone(m *bsp.Master, moved float64) {
	done := m.Superstep()
	switch {
	case done > 0 && moved < r.tolerance:
		m.Halt()
	case done == r.iterations:
		if m.Halt(); done > 0 && r.tolerance > 0 {
			m.Notice(fmt.Sprintf("the ranks had not settled after %d iterations: the last moved them by %.2g", done, moved))
		}
	// Each iteration shrinks the error by the damping, so past here only rounding moves them.
	case r.iterations < 0 && float64(done) > 20+math.Log(min(r.tolerance, 1)/4)/math.Log(r.damping):
		m.Fail(fmt.Errorf("the ranks still move by %.2g after %d iterations (give a larger --tolerance)", moved, done))
	}
}
