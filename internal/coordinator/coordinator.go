package coordinator

import (
	"fmt"
	"slices"
)

// Direction is the edges that a message to all neighbours travels along.
type Direction uint8

// The two directions.
const (
	Forward Direction = iota
	Backward
	Directions
)

// Delivery is how the messages to all neighbours of one direction arrive.
type Delivery uint8

// The kinds of delivery.
const (
	Nothing Delivery = iota
	Push             // senders walk their edges
	Pull             // receivers walk theirs, and test who sent
	PullAll          // receivers walk theirs, and every neighbour sent
)

// Order tells every worker to run one superstep, or that the job is done.
type Order struct {
	Superstep int                  `json:"superstep"`
	Phase     int                  `json:"phase"`
	PhaseStep int                  `json:"phase_step"` // 0 wakes every vertex
	Delivery  [Directions]Delivery `json:"delivery"`
	Addressed bool                 `json:"addressed"`           // some messages were sent to single vertices
	Requested bool                 `json:"requested,omitempty"` // the program asked to change the graph
	Shared    [][]byte             `json:"shared"`              // the aggregators and globals, encoded
	Done      bool                 `json:"done"`
}

// clone returns an order that master compute will not write over.
func (o Order) clone() Order {
	o.Shared = slices.Clone(o.Shared)
	for i := range o.Shared {
		o.Shared[i] = slices.Clone(o.Shared[i])
	}
	return o
}

// Report is what one worker did in a superstep.
type Report struct {
	Worker    int
	Superstep int
	Active    int64 // the vertices that computed
	Awake     int64
	Retired   int64
	Edges     [Directions]int64 // that its messages to all neighbours will cross
	Addressed int64
	Requests  int64    // to change the graph
	Shared    [][]byte // its shares of the aggregators, encoded
	Size      *Size    `json:",omitempty"` // of the whole graph, if the superstep began by changing it

	Decision *Decision `json:",omitempty"` // in the first worker's, if that runs master compute
}

// Size is the size of a graph.
type Size struct {
	Vertices int64 `json:"vertices"`
	Edges    int64 `json:"edges"`
}

// Step is a finished superstep, as master compute sees it.
type Step struct {
	Superstep, Phase, PhaseStep int
	Quiet                       bool // no vertex is awake and no message is on its way
	Reports                     []Report
}

// Decision is the outcome of master compute.
type Decision struct {
	Jump   bool // to the start of Phase; one past the last phase ends the job
	Phase  int
	Shared [][]byte
}

// Config describes a job to its coordinator.
type Config struct {
	Workers         int
	Vertices, Edges int64
	Phases          int
	MaxSupersteps   int                          // 0 for no limit
	FirstWins       bool                         // a pull stops at a vertex's first message
	Master          func(Step) (Decision, error) `json:"-"`
	Restore         func(shared [][]byte) error  `json:"-"` // gives master compute its values back
}

// Coordinator is the state of one job.
type Coordinator struct {
	config   Config
	order    Order
	reports  []Report
	reported []bool
	waiting  int
}

// New returns a coordinator that waits for reports on superstep 0.
func New(config Config) *Coordinator {
	return &Coordinator{
		config:   config,
		reports:  make([]Report, config.Workers),
		reported: make([]bool, config.Workers),
		waiting:  config.Workers,
	}
}

// Resume makes a new coordinator wait for reports on the order of a checkpoint.
func (c *Coordinator) Resume(order Order) error {
	c.order = order
	return c.config.Restore(order.Shared)
}

// Order returns what the workers should be doing now.
func (c *Coordinator) Order() Order { return c.order }

// Receive takes a report, and says whether there is a new order. An error fails
// the job. The report's bytes must not change until there is a new order.
func (c *Coordinator) Receive(r Report) (advanced bool, err error) {
	if c.order.Done || r.Superstep != c.order.Superstep || r.Worker < 0 || r.Worker >= len(c.reports) || c.reported[r.Worker] {
		return false, nil
	}
	c.reports[r.Worker], c.reported[r.Worker] = r, true
	if c.waiting--; c.waiting > 0 {
		return false, nil
	}
	next, err := c.decide()
	if err != nil {
		return false, err
	}
	c.order, c.waiting = next, len(c.reports)
	clear(c.reported)
	return true, nil
}

func (c *Coordinator) decide() (Order, error) {
	var sum Report
	for i := range c.reports {
		r := &c.reports[i]
		sum.Awake += r.Awake
		sum.Retired += r.Retired
		sum.Addressed += r.Addressed
		sum.Requests += r.Requests
		sum.Edges[Forward] += r.Edges[Forward]
		sum.Edges[Backward] += r.Edges[Backward]
	}
	if size := c.reports[0].Size; size != nil {
		c.config.Vertices, c.config.Edges = size.Vertices, size.Edges
	}
	now := c.order
	quiet := sum.Awake+sum.Requests+sum.Addressed+sum.Edges[Forward]+sum.Edges[Backward] == 0
	decision, err := c.config.Master(Step{now.Superstep, now.Phase, now.PhaseStep, quiet, c.reports})
	if err != nil {
		return Order{}, err
	}
	next := Order{Superstep: now.Superstep + 1, Phase: now.Phase, PhaseStep: now.PhaseStep + 1, Shared: decision.Shared}
	switch {
	case decision.Jump:
		next.Phase, next.PhaseStep = decision.Phase, 0
	case quiet:
		next.Phase, next.PhaseStep = now.Phase+1, 0
	}
	if next.Done = next.Phase >= c.config.Phases; next.Done {
		return next, nil
	}
	if next.Superstep == c.config.MaxSupersteps {
		return Order{}, fmt.Errorf("the run had not finished after its limit of %d supersteps", next.Superstep)
	}
	if next.PhaseStep == 0 {
		sum.Retired = 0
	}
	next.Addressed, next.Requested = sum.Addressed > 0, sum.Requests > 0
	for direction, edges := range sum.Edges {
		next.Delivery[direction] = c.delivery(edges, sum.Retired)
	}
	return next, nil
}

// delivery weighs a push, which costs a random write for each message, against
// a pull, which reads every edge of every vertex that has not retired (Shun and
// Blelloch, "Ligra"; Beamer, Asanović and Patterson, "Direction-Optimizing
// Breadth-First Search").
func (c *Coordinator) delivery(messages, retired int64) Delivery {
	if messages == 0 {
		return Nothing
	}
	if messages == c.config.Edges {
		return PullAll
	}
	vertices, edges := float64(c.config.Vertices), float64(c.config.Edges)
	pushCost := 8 * float64(messages)
	if c.config.FirstWins {
		pushCost *= 2
	}
	if pullCost := vertices/2 + (edges+4*vertices)*(1-float64(retired)/vertices); pushCost > pullCost {
		return Pull
	}
	return Push
}
