package api

import (
	"time"

	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/rpc"
)

// Protocol changes with anything that a master and its workers must agree on.
const Protocol = 2

const workersService = "freshet.v1.Workers"

// The methods for workers.
var (
	// Attach lasts as long as the worker is a member. It starts with Hello,
	// Welcome and Ready.
	Attach = rpc.Stream[FromWorker, ToWorker]{Service: workersService, Name: "Attach"}
	// Read and Write reach a store that is a folder of the master's.
	Read  = rpc.Stream[Range, Chunk]{Service: workersService, Name: "Read"}
	Write = rpc.Stream[Piece, struct{}]{Service: workersService, Name: "Write"}
	// Fence succeeds only for the epoch in hand, named by its prefix in the store.
	Fence = rpc.Unary[string, struct{}]{Service: workersService, Name: "Fence"}
)

// FromWorker has one field set.
type FromWorker struct {
	Hello   *Hello  `json:",omitempty"`
	Ready   bool    `json:",omitempty"` // it has joined the gossip
	Leaving bool    `json:",omitempty"`
	Status  *Status `json:",omitempty"`
	Reply   *Reply  `json:",omitempty"`
	Pulse   *Pulse  `json:",omitempty"`
}

// Pulse comes every second, with or without a job.
type Pulse struct {
	Memory int64
}

// Hello introduces a worker.
type Hello struct {
	Protocol int
	Worker   Worker
}

// Status is how far a worker has come with a command.
type Status struct {
	BytesRead           int64
	Building            bool
	Rounds, Done, Total int64
	Waited              time.Duration // for other workers
}

// Reply answers a command.
type Reply struct {
	Job string
	coordinator.Reply
	Compute, Send time.Duration `json:",omitzero"` // of its time on the command; the rest it waited

	Notices []string       `json:",omitempty"`
	Version engine.Version `json:",omitzero"`  // Apply, Start
	Rows    [][]byte       `json:",omitempty"` // Read, of some ids

	Description *Description `json:",omitempty"`
}

// ToWorker has one field set beside Task, but an Assignment comes with its first
// Command, and a Command may come with changes.
type ToWorker struct {
	rpc.Payload
	Task       string               `json:",omitempty"` // the ID of its Spec
	Welcome    *Welcome             `json:",omitempty"`
	Assignment *Assignment          `json:",omitempty"`
	Command    *coordinator.Command `json:",omitempty"`
	Release    bool                 `json:",omitempty"` // the epoch is over
	Describe   *Spec                `json:",omitempty"`
}

// Welcome tells a worker about its cluster.
type Welcome struct {
	Member      string // its name in the gossip
	Master      string // the master's
	GossipPort  int
	GossipLabel string
	Store       string // an s3:// URL, or empty to go through the master
	Allowed     location.Allowed
}

// Assignment is a worker's place in an epoch.
type Assignment struct {
	Spec      Spec
	Source    partition.Source
	Layout    string
	Prefix    string // of the keys that the epoch may write
	MeshKey   string
	Index     int
	Addresses []string
	Uploaded
}

// Uploaded is what a job has in the store beside files.
type Uploaded struct {
	Changes        checkpoint.Part   `json:"changes,omitzero"`
	Base           []checkpoint.Part `json:"base,omitempty"`         // a copy of a live graph
	BaseDigests    bool              `json:"base_digests,omitempty"` // the job takes its digests, not its edges
	BaseReverse    bool              `json:"base_reverse,omitempty"`
	BaseUndirected bool              `json:"base_undirected,omitempty"`
}
