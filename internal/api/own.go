package api

import (
	"slices"

	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/fingerprint"
)

// Own is in the Spec of a user's programs, which the master's binary may lack.
type Own struct {
	// Build is the client's at first, and then that of the workers that last ran them.
	Build  fingerprint.Build `json:"build"`
	Stream string            `json:"stream,omitempty"` // as engine.StreamOf has it
}

// Names returns the names of the programs of a job or a live graph.
func (s *Spec) Names() (names []string) {
	for _, k := range s.Keep {
		names = append(names, k.Program)
	}
	if len(names) == 0 {
		return []string{s.Program}
	}
	return names
}

// IsBuiltIn reports whether all its programs are built into a catalog.
func (s *Spec) IsBuiltIn(catalog engine.Catalog) bool {
	return s.Own == nil && !slices.ContainsFunc(s.Names(), func(name string) bool {
		return !slices.ContainsFunc(catalog, func(d engine.Definition) bool { return d.Name == name && !d.Own })
	})
}

// Sign records a client's build, if a program is its own.
func (s *Spec) Sign(catalog engine.Catalog) error {
	if s.IsBuiltIn(catalog) {
		return nil
	}
	programs, _, err := s.Build(catalog)
	if err == nil {
		s.Own = &Own{fingerprint.Self(), engine.StreamOf(programs...)}
		s.Fit(programs)
	}
	return err
}

// Fit sets what its programs decide of how it is read and written.
func (s *Spec) Fit(programs []engine.Program) {
	s.Output.Aside = programs[0].Traits().AsideColumns
	engine.ReadFor(&s.Options, len(s.Keep) > 0, programs...)
}

// Outlines describes its programs.
func (s *Spec) Outlines(catalog engine.Catalog) (outlines []engine.Outline, _ error) {
	programs, _, err := s.Build(catalog)
	for _, p := range programs {
		outlines = append(outlines, engine.OutlineOf(p))
	}
	return outlines, err
}

// Description answers ToWorker.Describe.
type Description struct {
	Outlines []engine.Outline
	Error    string
}
