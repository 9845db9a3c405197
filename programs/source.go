package programs

import (
	"flag"
	"fmt"
	"strconv"

	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/programs/internal/sweep"
)

// withSource gives a search its flag --source.
func withSource[V, M any](name string, search func(source bsp.ID) bsp.Program[V, M]) func(*flag.FlagSet) func() (bsp.Runnable, error) {
	return func(flags *flag.FlagSet) func() (bsp.Runnable, error) {
		source := flags.String("source", "", "the `ID` of the vertex to start from (required)")
		return func() (bsp.Runnable, error) {
			if *source == "" {
				return nil, fmt.Errorf("%s needs --source, the id of the vertex to start from", name)
			}
			return search(bsp.ParseID(*source)), nil
		}
	}
}

// checkSource is for the master, once the first superstep has looked for the source.
func checkSource(m *bsp.Master, source bsp.ID, found bool) {
	if m.Superstep() > 0 || m.Vertices() == 0 || found {
		return
	}
	if err := fmt.Errorf("--source %q is not a vertex of the graph (spell the id as the input does)", source); m.Changing() {
		m.Notice(err.Error()) // a later batch may add it
	} else {
		m.Fail(err)
	}
}

func reachedFigure(w *bsp.Worker, own int) []bsp.Figure {
	return []bsp.Figure{{Name: "reached", Value: strconv.Itoa(sweep.Sum(w, own))}}
}
