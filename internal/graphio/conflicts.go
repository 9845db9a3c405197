package graphio

import (
	"cmp"
	"fmt"
	"slices"
)

// Check returns the first failure of a whole read, or a conflict between its files.
func (s *Summary) Check() error {
	if s.Failure != nil {
		return s.Failure
	}
	for _, c := range s.Counts {
		if err := c.check(); err != nil && !c.Tolerated {
			return err
		}
	}
	if err := cmp.Or(s.checkHeaders(), s.checkSpaces()); err != nil {
		return err
	}
	return nil
}

// Miscounts lists the files that differ from their headers, which --skip-bad-rows allows.
func (s *Summary) Miscounts() (all []*Error) {
	for _, c := range s.Counts {
		if err := c.check(); err != nil {
			all = append(all, err)
		}
	}
	return all
}

// checkHeaders finds a part that has lost the header that says where its ids are.
func (s *Summary) checkHeaders() *Error {
	headed := map[int]File{} // by width
	for _, f := range s.Files {
		if f.HeaderIsRow() && (!f.Vertices || f.Format == Neo4j) && (f.From != 1 || f.To != 2) {
			headed[f.Columns] = f
		}
	}
	for _, f := range s.Files {
		if h, ok := headed[f.Columns]; ok && f.Header == nil && f.Format.isTable() && !f.Vertices && (f.From != h.From || f.To != h.To) {
			err := problem(fmt.Sprintf("it has no header, and that of %s puts the ids in other columns", Place{Path: h.Path}), "give each file a header")
			if err.Place = (Place{Path: f.Path, Line: 1}); !h.Vertices {
				err.Fix += fmt.Sprintf(", or pass --from %d --to %d", h.From, h.To)
			}
			return err
		}
	}
	return nil
}

// checkSpaces finds Neo4j files whose ids would merge, or would not meet.
func (s *Summary) checkSpaces() *Error {
	bare := slices.IndexFunc(s.Files, func(f File) bool { return f.Spaces != nil && !f.Apart })
	for _, f := range s.Files {
		if bare >= 0 && f.Spaces != nil && !slices.Equal(f.Spaces, s.Files[bare].Spaces) {
			return &Error{
				Place: Place{Path: f.Path, Line: f.HeaderLine}, Fix: "pass --id-spaces separate to write each id with its space, or --id-spaces shared if no two are equal",
				Cause: fmt.Sprintf("its ids are in other id spaces than those of %s", Place{Path: s.Files[bare].Path}),
			}
		}
	}
	return nil
}

// RepeatedFirstRow returns the row of text that starts each of several files, and
// was not known for a header.
func (s *Summary) RepeatedFirstRow() []string {
	files := slices.DeleteFunc(slices.Clone(s.Files), func(f File) bool { return !f.HasEdges() })
	if len(files) < 2 || slices.ContainsFunc(files, func(f File) bool { return !slices.Equal(f.FirstRow, files[0].FirstRow) }) {
		return nil
	}
	return files[0].FirstRow
}
