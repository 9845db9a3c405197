package programs

import (
	"math"

	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/programs/internal/stepping"
)

var sssp = bsp.Configurable{
	Name: "sssp",
	Doc: `Find the least total weight from one vertex to each of the others

The column is "distance". It is empty for a vertex that the source does not reach.
Each edge needs a weight that is not negative: the column named "weight", the third
of a file with no header, or the one that --weight names.

Examples:
  freshet run sssp roads.csv --source 42 --weight minutes --undirected -o times.csv`,
	Flags: withSource("sssp", distancesFrom),
}

// distancesFrom is delta-stepping (Meyer and Sanders, "Δ-stepping: a parallelizable
// shortest path algorithm"). A superstep empties many buckets, and then pauses so that
// there can be a checkpoint. Over the pause, a vertex whose edges have yet to be
// followed keeps its distance negated.
func distancesFrom(source bsp.ID) bsp.Program[float64, bool] {
	found, paused := bsp.NewAggregator(bsp.Any[bool]()), bsp.NewAggregator(bsp.Any[bool]())
	search := func(w *bsp.Worker, distances []float64) error {
		var s *stepping.Search
		if w.Superstep() > 0 {
			s = stepping.Resume(w, distances)
		} else if s = stepping.New(w); s.StartAt(w, source) {
			found.Add(w, true)
		}
		const edgesForEachVertex = 32 // beside which a pause costs little
		done, err := s.Run(w, edgesForEachVertex*w.Vertices())
		if s.Pause(w, distances); !done {
			paused.Add(w, true)
		}
		return err
	}
	return bsp.Program[float64, bool]{
		Weighted: true,
		Phases:   []bsp.Phase[float64, bool]{{Name: "searching", Step: search}},
		Shared:   []bsp.Shared{found, paused},
		Master: func(m *bsp.Master) {
			if checkSource(m, source, found.Get(m)); paused.Get(m) {
				m.Goto("searching")
			}
		},
		Keep: func(w *bsp.Worker, distances []float64) bsp.Keeper[float64] {
			return keptDistances{stepping.Resume(w, distances), source}
		},
		Columns: []bsp.Column[float64]{bsp.FloatColumn("distance", func(d float64) (float64, bool) { return d, !math.IsInf(d, 1) })},
	}
}

type keptDistances struct {
	*stepping.Search
	source bsp.ID
}

func (k keptDistances) Repair(w *bsp.Worker, c bsp.Changes) { k.Mend(w, c, k.source) }
func (k keptDistances) Value(v uint32) float64              { return k.Distance(v) }
func (k keptDistances) Summary(w *bsp.Worker) []bsp.Figure  { return reachedFigure(w, k.Reached()) }
