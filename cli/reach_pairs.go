package cli

import (
	"context"
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"unicode"

	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/pairs"
)

// pairList is the pairs of a file in its order, or one from the command line.
type pairList struct {
	pairs []pairs.Pair
	files []graphio.Input
	paths []string   // of the files, or of their members if they are archives
	lines []pairLine // by pair
}

type pairLine struct {
	path int
	line int64
}

func (c *console) readPairs(ctx context.Context, path string, o graphio.Options) (_ *pairList, err error) {
	l := new(pairList)
	if l.files, err = location.Resolve(ctx, path); err != nil {
		return nil, err
	}
	summary, err := graphio.ReadPairs(ctx, l.files, location.Opener(ctx), o, func(p graphio.Pair) error {
		if len(l.paths) == 0 || l.paths[len(l.paths)-1] != p.Place.Path {
			l.paths = append(l.paths, p.Place.Path)
		}
		l.pairs, l.lines = append(l.pairs, pairs.Pair{p.From, p.To}), append(l.lines, pairLine{len(l.paths) - 1, p.Place.Line})
		return nil
	})
	if err != nil {
		return nil, err
	}
	c.notices(engine.LineNotices(summary))
	return l, nil
}

// unknown is the error for an id that is no vertex of a graph, with its place.
func (l *pairList) unknown(u *pairs.Unknown, graph string) error {
	text := pairs.NoVertex(l.pairs[u.Pair][u.End], graph)
	if l.lines == nil {
		return fmt.Errorf("%s", text)
	}
	at := l.lines[u.Pair]
	return fmt.Errorf("%s: %s", graphio.Place{Path: l.paths[at.path], Line: at.line}, text)
}

// numbers turns the ids into what find gives for them, from any goroutine.
func (l *pairList) numbers(find func(ident.ID) (uint32, bool), graph string) ([][2]uint32, error) {
	numbers, unknown := pairs.Resolve(l.pairs, runtime.GOMAXPROCS(0), find)
	if unknown != nil {
		return nil, l.unknown(unknown, graph)
	}
	return numbers, nil
}

// table has a row for each pair: its ids, and its answer in a column of that name.
func (l *pairList) table(column string, yes []bool) location.Result {
	return l.tableWithPaths(column, yes, nil)
}

func (l *pairList) tableWithPaths(column string, yes []bool, paths [][]ident.ID) location.Result {
	columns := []string{"to", column}
	if paths != nil {
		columns = append(columns, "path")
	}
	return location.Result{Key: "from", Columns: columns, Threads: runtime.GOMAXPROCS(0), Rows: func(yield func([]graphio.Row) bool) {
		rows := make([]graphio.Row, min(len(l.pairs), 1<<14))
		cells := make([]graphio.Cell, len(rows)*len(columns))
		for first := 0; first < len(l.pairs); first += len(rows) {
			rows = rows[:min(len(rows), len(l.pairs)-first)]
			for i := range rows {
				pair, row := l.pairs[first+i], cells[i*len(columns):][:len(columns)]
				rows[i], row[0], row[1] = graphio.Row{ID: pair[0], Cells: row}, graphio.Cell{Kind: graphio.IDValue, ID: pair[1]}, graphio.Cell{Kind: graphio.BoolValue}
				if yes[first+i] {
					row[1].Int = 1
				}
				if paths != nil {
					row[2] = pathCell(paths[first+i])
				}
			}
			if !yield(rows) {
				return
			}
		}
	}}
}

// pathCell puts spaces between the ids, and quotes one that could not be told apart so.
func pathCell(path []ident.ID) graphio.Cell {
	if len(path) == 0 {
		return graphio.Cell{}
	}
	words := make([]string, len(path))
	for i, id := range path {
		if words[i] = id.String(); strings.ContainsFunc(words[i], func(r rune) bool { return r == '"' || unicode.IsSpace(r) }) {
			words[i] = strconv.Quote(words[i])
		}
	}
	return graphio.Cell{Kind: graphio.IDValue, ID: ident.Parse(strings.Join(words, " "))}
}
