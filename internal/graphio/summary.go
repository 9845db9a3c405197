package graphio

import (
	"cmp"
	"slices"
)

// File is what was detected about one input, or one member of an archive.
type File struct {
	Input       int         `json:"-"`
	Member      int         `json:"-"`
	Path        string      `json:"path"`
	Vertices    bool        `json:"vertex_list,omitempty"`
	Format      InputFormat `json:"format,omitempty"` // empty if it has no rows
	Archive     string      `json:"archive,omitempty"`
	Compression string      `json:"compression"`
	Encoding    string      `json:"encoding"`
	Delimiter   string      `json:"delimiter"`
	Header      []string    `json:"header"`
	HeaderLine  int64       `json:"-"`
	Columns     int         `json:"columns"`
	From        int         `json:"from_column"`
	To          int         `json:"to_column"`
	Weight      int         `json:"weight_column,omitempty"`
	Weighted    bool        `json:"has_weights"`
	Undirected  bool        `json:"undirected"` // as the file declares
	Doubts      []string    `json:"-"`

	// These are held against the other files.
	Spaces   []string `json:"-"`
	Apart    bool     `json:"-"` // its ids are written with their spaces
	FirstRow []string `json:"-"`
}

// HasEdges holds for a file of edges that is not empty.
func (f File) HasEdges() bool { return f.Format != "" && !f.Vertices }

// HeaderIsRow holds where a row or a comment was taken for the header.
func (f File) HeaderIsRow() bool {
	return f.Header != nil && f.Format != JSON && f.Format != Parquet
}

// Example is one of the first edges.
type Example struct {
	Place  Place    `json:"-"`
	From   string   `json:"from"`
	To     string   `json:"to"`
	Weight *float64 `json:"weight,omitempty"`
}

const examplesKept = 5

// examplesOf takes a batch whose edges are all in Words.
func examplesOf(b *Batch, at Place) (examples []Example) {
	for words := b.Words; len(words) > 0 && len(examples) < examplesKept; {
		from, rest := CutWord(words)
		to, rest := CutWord(rest)
		example := Example{Place: at, From: string(from), To: string(to)}
		if len(b.WordWeights) > 0 {
			example.Weight = new(b.WordWeights[len(examples)])
		}
		examples, words = append(examples, example), rest
	}
	return examples
}

// Tally counts lines of one kind, and keeps the first few.
type Tally struct {
	Count int64
	First []Error
}

const tallyKeeps = 3

// add must be called in the order of the lines. It describes only those kept.
func (t *Tally) add(describe func() Error) {
	if t.Count++; len(t.First) < tallyKeeps {
		t.First = append(t.First, describe())
	}
}

func (t *Tally) leading() []Error { return t.First[:min(len(t.First), 1)] }

func (t *Tally) merge(other Tally) {
	if other.Count == 0 {
		return
	}
	t.Count += other.Count
	t.First = append(t.First, other.First...)
	slices.SortFunc(t.First, func(a, b Error) int { return a.compare(b.Place) })
	t.First = t.First[:min(len(t.First), tallyKeeps)]
}

// Summary is what a reader met. The summaries of all workers merge into the
// one that a single worker would have made.
type Summary struct {
	Files           []File
	Rows            int64 // of edges, repeats included
	Skipped         Tally
	RowLikeComments Tally
	Recoded         Tally // rows read as Windows-1252
	Spanning        Tally // rows with a line break in quotes
	PassedOver      Tally // files beside the graph, such as a README
	Counts          []Count
	Examples        []Example
	Headers         int64  // repeats of a file's header, as cat leaves them
	Failure         *Error // the earliest line that could not be read
}

// Merge adds other to s.
func (s *Summary) Merge(other Summary) {
	for _, f := range other.Files {
		at, _ := slices.BinarySearchFunc(s.Files, f, func(a, b File) int { return cmp.Or(cmp.Compare(a.Input, b.Input), cmp.Compare(a.Member, b.Member)) })
		s.Files = slices.Insert(s.Files, at, f)
	}
	for _, c := range other.Counts {
		if at, found := slices.BinarySearchFunc(s.Counts, c, func(a, b Count) int { return a.Place.compare(b.Place) }); found {
			s.Counts[at].Found += c.Found
			s.Counts[at].Balance += c.Balance
		} else {
			s.Counts = slices.Insert(s.Counts, at, c)
		}
	}
	if len(other.Examples) > 0 {
		s.Examples = append(s.Examples, other.Examples...)
		slices.SortStableFunc(s.Examples, func(a, b Example) int { return a.Place.compare(b.Place) })
		s.Examples = s.Examples[:min(len(s.Examples), examplesKept)]
	}
	s.Recoded.merge(other.Recoded)
	s.Spanning.merge(other.Spanning)
	s.PassedOver.merge(other.PassedOver)
	s.Rows += other.Rows
	s.Headers += other.Headers
	s.Skipped.merge(other.Skipped)
	s.RowLikeComments.merge(other.RowLikeComments)
	if other.Failure != nil && (s.Failure == nil || other.Failure.compare(s.Failure.Place) < 0) {
		s.Failure = other.Failure
	}
}
