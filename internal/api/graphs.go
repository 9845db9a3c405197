package api

import (
	"fmt"
	"regexp"
	"sync"
	"time"

	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/rpc"
)

// GraphsService holds the methods of live graphs. A client's token allows them.
const GraphsService = "freshet.v1.Graphs"

// The methods of live graphs. A stream answers with any Events that say what it
// waits for, then one with the Graph, then any blocks of rows, and then one that is Last.
var (
	// CreateGraph takes what Submit does. Giving an ID again adds no graph.
	CreateGraph = rpc.Stream[Upload, Event]{Service: GraphsService, Name: "Create"}
	// UpdateGraph answers once the batch is applied and durable. Its rows, with
	// Diff, hold the old cells of all programs and then the new.
	UpdateGraph = rpc.Stream[Update, Event]{Service: GraphsService, Name: "Update"}
	ReadGraph   = rpc.Stream[Query, Event]{Service: GraphsService, Name: "Read"}
	ShowGraph   = rpc.Unary[Query, Graph]{Service: GraphsService, Name: "Show"}
	ListGraphs  = rpc.Unary[struct{}, []Graph]{Service: GraphsService, Name: "List"}
	DropGraph   = rpc.Unary[Query, struct{}]{Service: GraphsService, Name: "Drop"}
)

// The limits of an Update.
const (
	MostBatchBytes = 64 << 20
	MostKeyBytes   = 256
	// KeptKeys is how many of a graph's last batches are known by their keys.
	KeptKeys = 100_000
)

var graphName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`) })

// CheckGraphName refuses what cannot name a live graph.
func CheckGraphName(name string) error {
	if !graphName().MatchString(name) {
		return fmt.Errorf("%.70q cannot name a graph (use up to 64 letters, digits, dots, dashes and underscores)", name)
	}
	return nil
}

// Update is one batch. Its payload is the changes.
type Update struct {
	rpc.Payload
	Name  string `json:"name"`
	ID    string `json:"id"` // of the graph, whose name may pass to another
	Key   string `json:"key"`
	Batch int    `json:"batch"` // its place among those of the key
	Diff  bool   `json:"diff"`
}

// Query names a graph, and for ReadGraph a program and perhaps some vertices.
type Query struct {
	Name     string   `json:"name"`
	ID       string   `json:"id,omitempty"` // for DropGraph, which is then safe to repeat
	Program  string   `json:"program,omitempty"`
	Vertices []string `json:"vertices,omitempty"`
}

// Event is a message of a stream.
type Event struct {
	Chunk
	Waiting string          `json:"waiting,omitempty"`
	Graph   *Graph          `json:"graph,omitempty"`
	Applied *engine.Version `json:"applied,omitempty"` // not for a key that was known
	Differs bool            `json:"differs,omitempty"` // that key came with other changes
	Notices []string        `json:"notices,omitempty"`
	Resent  bool            `json:"-"` // the client had to ask more than once
}

// Graph is what "freshet graph show --json" prints.
type Graph struct {
	Name       string          `json:"name"`
	ID         string          `json:"id"`
	Version    int64           `json:"version"`
	Vertices   int64           `json:"vertices"`
	Edges      int64           `json:"edges"`
	Undirected bool            `json:"undirected"`
	Reverse    bool            `json:"reverse"`
	Options    graphio.Options `json:"options"` // with which its files were read
	Seed       uint64          `json:"seed"`
	Programs   []KeptResult    `json:"programs"`
	Workers    int             `json:"workers"` // that hold it now
	Logged     int64           `json:"logged"`  // the batches that a restart would apply again
	Created    time.Time       `json:"created"`
	Updated    time.Time       `json:"updated"`
}

// KeptResult is a program that is kept on a graph.
type KeptResult struct {
	Kept
	Columns []string        `json:"columns"`
	Summary []engine.Figure `json:"summary"`
}
