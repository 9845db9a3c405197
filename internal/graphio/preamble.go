package graphio

import (
	"bytes"
	"slices"
)

// sampleRows is how many rows the layout of a file is judged by.
const sampleRows = 200

// readPreamble consumes all that stands above the first row of data, and sets
// the layout.
func (s *source) readPreamble(buf *[]byte, o Options) (File, Tally, *Error) {
	d := dialect{delimiter: o.Delimiter, quotes: !o.NoQuotes, comments: !o.NoComments}
	file := File{Input: s.index, Path: s.name(), Vertices: s.Vertices, Compression: s.text.compression, Encoding: s.text.encoding}
	var comments []Error
	var lastComment []byte
	for {
		b, ok, err := s.nextInTurn(buf)
		if !ok {
			return file, Tally{}, err
		}
		for text := b.text; len(text) > 0; {
			at := len(b.text) - len(text)
			var line []byte
			line, text = cutLine(text)
			switch {
			case bytes.HasPrefix(line, []byte("%%MatrixMarket")):
				return file, Tally{}, s.locate(otherFormat("a Matrix Market file"), b, at)
			case len(bytes.Trim(line, " \t,;|\x1a")) == 0:
			case d.isComment(line):
				lastComment = append(lastComment[:0], line...)
				file.Symmetric = file.Symmetric || bytes.HasPrefix(line, []byte("% sym"))
				if len(line) > 1 && !isBlank(line[1]) && len(comments) < 1000 {
					comments = append(comments, Error{Place: s.place(b, at), Cause: string(line)})
				}
			case len(line) == 5 && bytes.EqualFold(line[:4], []byte("sep=")): // Excel's hint
				if d.delimiter == 0 {
					d.delimiter = line[4]
				}
			default:
				s.unread(b, at)
				err := s.readLayout(buf, lastComment, d, o, &file)
				return file, s.layout.rowLike(comments), err
			}
		}
	}
}

// readLayout starts at the first row, and consumes it if it is a header.
func (s *source) readLayout(buf *[]byte, comment []byte, d dialect, o Options, file *File) *Error {
	blockSize := s.blockSize
	s.blockSize = max(blockSize, headSize)
	b, _, err := s.nextInTurn(buf)
	if s.blockSize = blockSize; err != nil {
		return err
	}
	var rows [][]byte
	for text := b.text; len(text) > 0 && len(rows) < sampleRows && len(b.text)-len(text) < headSize/2; {
		var line []byte
		if line, text = cutLine(text); !d.isComment(line) && len(trimBlanks(line)) > 0 {
			rows = append(rows, line)
		}
	}
	skip := 0
	switch err = refuseOtherFormats(rows); {
	case err != nil:
	case s.Vertices:
		s.layout = vertexLayout(rows, d, o, hasEnding(s.Path, ".v"))
	case o.pairs:
		s.layout, err = detectLayout(rows, comment, d, o)
	case o.Format == Gra || o.Format == "" && isGraName(rows[0]):
		s.layout, skip, err = graLayout(rows, o)
	case o.Format == Adjacency || o.Format == "" && isAdjacency(rows, d):
		if s.layout, err = adjacencyLayout(rows, d, o); o.Format == "" {
			s.layout.doubts = []string{"took it for an adjacency list (--format edges reads two ids from each line)"}
		}
	default:
		s.layout, err = detectLayout(rows, comment, d, o)
	}
	s.layout.inOrder = o.Timed || o.pairs
	if err != nil {
		return s.locate(err, b, 0)
	}
	l, rest := s.layout, b.text
	file.From, file.To, file.Columns, file.Doubts = l.from+1, l.to+1, l.columns, l.doubts
	if !s.Vertices {
		file.Delimiter = delimiterName(l.delimiter)
	}
	if file.Header = slices.Clone(l.header); l.headerLine != nil {
		file.HeaderLine = b.line
		_, rest = cutLine(b.text)
	}
	for ; skip > 0; skip-- {
		_, rest = cutLine(rest)
	}
	s.unread(b, len(b.text)-len(rest))
	return nil
}

func (l *layout) resemblesHeader(comment []byte) bool {
	_, _, ok := findEnds(tabulate([][]byte{comment}, l.dialect)[0])
	return ok
}

// rowLike tallies the comments that resemble rows. Their causes hold the lines.
func (l *layout) rowLike(comments []Error) (t Tally) {
	for _, comment := range comments {
		line := []byte(comment.Cause)
		if l.resemblesRow(line) && !l.resemblesHeader(line) {
			t.add(func() Error { return Error{Place: comment.Place, Cause: excerpt(line)} })
		}
	}
	return t
}
