package partition

import (
	"errors"
	"io"
	"slices"

	"github.com/freshet-graph/freshet/internal/graphfile"
)

// WriteFile writes the snapshot that "freshet convert" makes. The graph must be
// whole, and as it was loaded.
func (g *Graph) WriteFile(w io.Writer) error {
	if len(g.Peers) > 1 || g.room > 0 {
		return errors.New("only a graph on one worker that does not change can be saved")
	}
	lists := func(a *Adjacency) graphfile.Lists {
		return graphfile.Lists{Offsets: append(a.Offsets[:g.Own:g.Own], a.Edges), Slots: a.Slots[:a.Edges], Weights: a.Weights[:min(int64(len(a.Weights)), a.Edges)]}
	}
	file := graphfile.Graph{
		Header: graphfile.Header{Vertices: int64(g.Own), Edges: g.Out.Edges, TextBytes: int64(len(g.ids.text)), Undirected: g.Undirected, Weighted: g.Weighted},
		IDs:    graphfile.IDs{Keys: g.ids.keys, Sizes: slices.Concat(g.ids.sizes, make([]uint32, g.Own-len(g.ids.sizes))), Text: g.ids.text},
		ByID:   g.byID, Out: lists(&g.Out), In: lists(&g.In),
	}
	return file.Write(w)
}

// adopt makes the arrays of a snapshot the graph of a lone worker.
func adopt(file *graphfile.Graph, source Source) *Graph {
	lists := func(l graphfile.Lists) Adjacency {
		return Adjacency{Offsets: l.Offsets, Ends: l.Offsets[1:], Slots: l.Slots, Weights: l.Weights, Edges: file.Edges}
	}
	own := int(file.Vertices)
	g := &Graph{
		Own: own, MostOwn: capacity(own, source.Room), Out: lists(file.Out), In: lists(file.In),
		Undirected: file.Undirected, Weighted: source.Options.Weighted,
		ids: idTable{file.Keys, file.Sizes, file.Text}, byID: file.ByID, room: source.Room, indexing: new(indexing),
	}
	if source.Reverse {
		g.Out, g.In = g.In, g.Out
	}
	g.Slots, g.Peers = g.MostOwn, []Peer{{First: uint32(g.MostOwn)}}
	g.ids.keys = append(g.ids.keys, make([]int64, g.Slots-own)...)
	return g
}
