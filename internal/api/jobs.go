// Package api is the protocol of a cluster: what clients and workers ask of the
// master. A field may be added to a client's messages, but none may change.
package api

import (
	"errors"
	"fmt"
	"time"

	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/fingerprint"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/rpc"
)

// JobsService holds the methods that a client's token allows.
const JobsService = "freshet.v1.Jobs"

// The methods for clients.
var (
	Locate = rpc.Unary[Path, Place]{Service: JobsService, Name: "Locate"}
	// Submit takes a Spec, and then the chunks of each input that is not shared.
	// It answers once the job is durable. Submitting an ID again adds no job.
	Submit      = rpc.Stream[Upload, Job]{Service: JobsService, Name: "Submit"}
	GetJob      = rpc.Unary[JobQuery, Job]{Service: JobsService, Name: "Get"}
	ListJobs    = rpc.Unary[struct{}, []Job]{Service: JobsService, Name: "List"}
	Cancel      = rpc.Unary[JobQuery, Job]{Service: JobsService, Name: "Cancel"}
	GetResult   = rpc.Unary[JobQuery, Result]{Service: JobsService, Name: "Result"}
	Download    = rpc.Stream[Range, Chunk]{Service: JobsService, Name: "Download"}
	ListWorkers = rpc.Unary[struct{}, []Worker]{Service: JobsService, Name: "Workers"}
)

// Path is an absolute path or a URL.
type Path struct {
	Path   string `json:"path"`
	Output bool   `json:"output"`
}

// Place says whether the cluster reaches a path itself.
type Place struct {
	Shared bool `json:"shared"`
}

// Input is a path that the cluster reads itself, or one file of the client's.
type Input struct {
	Path     string `json:"path"`
	Shared   bool   `json:"shared"`
	Vertices bool   `json:"vertices"`
}

// Spec is a job as it was asked for. Zero leaves a number to the cluster.
type Spec struct {
	ID      string   `json:"id"` // 8 to 32 lower-case letters and digits
	Program string   `json:"program"`
	Args    []string `json:"args"` // the program's own flags
	Seed    uint64   `json:"seed"`

	Inputs     []Input         `json:"inputs"`
	Options    graphio.Options `json:"options"`
	Undirected bool            `json:"undirected"`
	Reverse    bool            `json:"reverse"`
	Output     location.Output `json:"output"` // with a path, the cluster writes it

	Workers         int   `json:"workers"`
	Threads         int   `json:"threads"`
	Memory          int64 `json:"memory"`
	CheckpointEvery int   `json:"checkpoint_every"`

	Graph   string `json:"graph,omitempty"`   // a live graph: the input of a job, or the one to create
	Changes bool   `json:"changes,omitempty"` // batches are uploaded after the inputs
	Keep    []Kept `json:"keep,omitempty"`    // for a live graph, in place of Program and Args
	Own     *Own   `json:"own,omitempty"`
}

// Kept is a program with its own flags.
type Kept struct {
	Program string   `json:"program"`
	Args    []string `json:"args"`
}

// Build makes the programs of a job or a live graph. layout covers them all.
func (s *Spec) Build(catalog engine.Catalog) (programs []engine.Program, layout string, _ error) {
	all := s.Keep
	if len(all) == 0 {
		all = []Kept{{s.Program, s.Args}}
	}
	for _, k := range all {
		p, err := catalog.Build(k.Program, k.Args)
		if err != nil {
			return nil, "", err
		}
		if s.Follows() && p.Traits().ChangesGraph {
			return nil, "", engine.ErrChangesGraph
		}
		if t := p.Traits(); len(s.Keep) > 0 && t.AsideColumns > 0 {
			return nil, "", fmt.Errorf("a live graph cannot write %s (ask for it in a job on graph:NAME)", t.AsidePath)
		} else if t.Stream != nil && engine.StreamOf(programs...) != "" {
			return nil, "", errors.New("a live graph can keep only one program that streams its edges")
		}
		programs, layout = append(programs, p), layout+p.Layout()
	}
	return programs, layout, nil
}

// Follows reports whether results are kept under changes.
func (s *Spec) Follows() bool { return s.Changes || len(s.Keep) > 0 }

// Upload is a message of Submit.
type Upload struct {
	Spec *Spec `json:"spec,omitempty"`
	Chunk
}

// JobQuery names a job.
type JobQuery struct {
	ID   string `json:"id"`
	Wait bool   `json:"wait"` // for a moment, unless the job ends
}

// State is where a job is in its life.
type State string

// The states of a job.
const (
	Queued    State = "queued"
	Running   State = "running"
	Succeeded State = "succeeded"
	Failed    State = "failed"
	Cancelled State = "cancelled"
)

// Final reports whether a job will change no more.
func (s State) Final() bool { return s != Queued && s != Running }

// Job is what "freshet jobs --json" prints.
type Job struct {
	ID          string `json:"id"`
	Program     string `json:"program"`
	State       State  `json:"state"`
	Superstep   int    `json:"superstep"`
	Checkpoints int    `json:"checkpoints"`
	Recoveries  int    `json:"recoveries"`
	ResumedAt   int    `json:"resumed_at"`
	Error       string `json:"error"`

	Activity string   `json:"activity"`
	Done     int64    `json:"done"`
	Total    int64    `json:"total"`
	Notices  []string `json:"notices"`
	Input    string   `json:"input"` // the first, and how many more
	Output   string   `json:"output"`

	Vertices          int64     `json:"vertices"`
	Edges             int64     `json:"edges"`
	Workers           int       `json:"workers"`
	Threads           int       `json:"threads"`
	BytesSent         int64     `json:"bytes_sent"`
	Batches           int       `json:"batches"`
	Reruns            int       `json:"reruns"`
	LoadSeconds       float64   `json:"load_seconds"`
	ComputeSeconds    float64   `json:"compute_seconds"`
	CheckpointSeconds float64   `json:"checkpoint_seconds"`
	WriteSeconds      float64   `json:"write_seconds"`
	Submitted         time.Time `json:"submitted"`
	Finished          time.Time `json:"finished,omitzero"`
}

// Result is what a client needs to download a result.
type Result struct {
	Job     Job               `json:"job"`
	Columns []string          `json:"columns"`
	Parts   []checkpoint.Part `json:"parts"`
	Output  location.Output   `json:"output"`
	History []checkpoint.Part `json:"history"`
}

// Worker is what "freshet workers --json" prints.
type Worker struct {
	Name        string    `json:"name"`
	Address     string    `json:"address"`
	PID         int       `json:"pid"`
	Threads     int       `json:"threads"`
	MemoryLimit int64     `json:"memory_limit"`
	Job         string    `json:"job"`
	Partitions  int       `json:"partitions"`
	Joined      time.Time `json:"joined"`
	Memory      int64     `json:"memory"` // in use; the workers of one process have equal shares of it
	LastSeen    time.Time `json:"last_seen"`

	Programs    []string          `json:"programs"`
	OwnPrograms []string          `json:"own_programs,omitempty"` // those of them that are a user's
	Build       fingerprint.Build `json:"build,omitzero"`         // of a binary with programs of a user's
}
