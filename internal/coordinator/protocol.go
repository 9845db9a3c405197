package coordinator

import (
	"slices"
	"time"

	"github.com/freshet-graph/freshet/internal/checkpoint"
)

// Stage is what a command asks of every worker.
type Stage uint8

// The stages of an epoch. Compute and Save repeat.
const (
	Prepare Stage = iota // learn the job, and expect links from the others
	Load                 // link up, and load the input or a checkpoint
	Compute              // run one superstep
	Save                 // store a part of a checkpoint
	Store                // store a part of the result
	Publish              // the first worker writes the result where the user asked

	// These take the place of Compute, where the graph changes.
	Follow // apply some of a job's batches
	Apply  // apply the batch that comes with the command
	Start  // run a live graph's programs
	Read   // hand over a program's values
	Reach  // answer the pairs that come with the command
)

// Command goes to every worker of an epoch, and each replies once.
type Command struct {
	Epoch  int
	Number int // counts the commands of the epoch
	Stage  Stage

	Order           Order             `json:",omitzero"` // Compute, Save
	From            *Checkpoint       `json:",omitzero"` // Load
	Vertices, Edges int64             `json:",omitzero"` // Load, from a checkpoint
	WithGraph       bool              `json:",omitzero"` // Save
	Result          []checkpoint.Part `json:",omitzero"` // Publish
	First, Count    int               `json:",omitzero"` // Follow
	Diff            bool              `json:",omitzero"` // Apply: store the values that moved
	Program         int               `json:",omitzero"` // Read: of the ids that come with the command, or of all
}

// Fault is the way in which a command failed.
type Fault uint8

// The faults, from the least to the most telling.
const (
	NoFault   Fault = iota
	Unsaved         // a checkpoint could not be stored, but the job can go on
	Transient       // a link or the store was lost; another epoch may do better
	Damaged         // a stored part is not what was written
	NoRoom          // the job does not fit these workers
	Fatal           // any epoch would fail alike
)

// Reply is one worker's answer to a command.
type Reply struct {
	Epoch, Number, Worker int

	Fault     Fault  `json:",omitzero"`
	Cause     string `json:",omitzero"`
	BytesSent int64  `json:",omitzero"` // since its last reply

	Vertices, Edges int64           `json:",omitzero"` // Load
	Report          Report          `json:",omitzero"` // Compute
	Part, Graph     checkpoint.Part `json:",omitzero"` // Save and Store; with Damaged, the part at fault
	Cost            time.Duration   `json:",omitzero"` // Save: of the state, without the graph
	Followed        Followed        `json:",omitzero"` // Follow
}

// Followed is how far a job has come with its changes. Batch 0 completes its first
// graph, and each batch counts as a superstep.
type Followed struct {
	Batches int               `json:"batches"`
	Reruns  int               `json:"reruns"`
	Present int64             `json:"present"`
	Absent  int64             `json:"absent"`
	History []checkpoint.Part `json:"history"`
}

func (f Followed) plus(more Followed) Followed {
	return Followed{f.Batches + more.Batches, f.Reruns + more.Reruns, f.Present + more.Present, f.Absent + more.Absent, slices.Concat(f.History, more.History)}
}

// Checkpoint is the manifest of a job at a barrier. It exists once it is in a
// durable Record.
type Checkpoint struct {
	Order Order             `json:"order"`
	Graph []checkpoint.Part `json:"graph"`
	State []checkpoint.Part `json:"state"`

	Size     *Size    `json:"size,omitzero"`
	Followed Followed `json:"followed,omitzero"`
}

func (c Checkpoint) holds(key string) bool {
	return slices.ContainsFunc(slices.Concat(c.Graph, c.State), func(p checkpoint.Part) bool { return p.Key == key })
}

// Record is all of a job that outlives the master.
type Record struct {
	Epoch       int               `json:"epoch"`
	Workers     int               `json:"workers"`
	Checkpoints []Checkpoint      `json:"checkpoints"` // the last two, oldest first
	Result      []checkpoint.Part `json:"result"`
	Followed    Followed          `json:"followed,omitzero"`

	Vertices   int64         `json:"vertices"`
	Edges      int64         `json:"edges"`
	Superstep  int           `json:"superstep"`
	Taken      int           `json:"checkpoints_taken"`
	Recoveries int           `json:"recoveries"`
	Resumed    int           `json:"resumed_at"` // the superstep that the last recovery went on from
	BytesSent  int64         `json:"bytes_sent"`
	Loading    time.Duration `json:"load_ns"`
	Computing  time.Duration `json:"compute_ns"`
	Saving     time.Duration `json:"checkpoint_ns"` // a part of Computing
	Writing    time.Duration `json:"write_ns"`
	Notices    []string      `json:"notices"`

	Fitted   int `json:"fitted"`   // the most workers that an epoch has had
	Least    int `json:"least"`    // fewer workers are known not to
	Furthest int `json:"furthest"` // the greatest superstep reached
	Setbacks int `json:"setbacks"` // epochs lost since
}

// Needs reports whether the record names a stored part.
func (r *Record) Needs(key string) bool {
	return Checkpoint{Graph: r.Followed.History, State: r.Result}.holds(key) || slices.ContainsFunc(r.Checkpoints, func(c Checkpoint) bool { return c.holds(key) })
}

const mostNotices = 100

// Notice adds something to tell the user, unless an earlier epoch already has.
func (r *Record) Notice(text string) {
	if len(r.Notices) < mostNotices && !slices.Contains(r.Notices, text) {
		r.Notices = append(slices.Clip(r.Notices), text)
	}
}
