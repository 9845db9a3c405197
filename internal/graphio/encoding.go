package graphio

import (
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// asText gives the content LF or CRLF line ends, and turns UTF-16 into UTF-8.
// Windows-1252 is left to each row, since its first sign may come late in a file.
func (d *decoded) asText() *Error {
	if order, ok := utf16Order(d.head()); ok {
		d.encoding = "UTF-16"
		d.wrap(transform.NewReader(d.Reader, unicode.UTF16(order, unicode.UseBOM).NewDecoder()))
	}
	head := d.head()
	if err := refuseBinary(head); err != nil {
		return err
	}
	wide, broken := countRunes(head)
	if d.strictUTF8 = wide > broken || hasPrefix(head, byteOrderMark); broken > 0 && !d.strictUTF8 {
		d.encoding = "Windows-1252"
	}
	if lf := bytes.Count(head, []byte("\n")); bytes.Count(head, []byte("\r")) > 2*lf && !bytes.Contains(head, []byte("\r\n")) {
		d.wrap(loneCRReader{d.Reader})
	}
	return nil
}

// utf16Order goes by the byte-order mark, or by a zero in every other byte.
func utf16Order(head []byte) (_ unicode.Endianness, ok bool) {
	if hasPrefix(head, "\xff\xfe") || hasPrefix(head, "\xfe\xff") {
		return unicode.LittleEndian, true
	}
	var zeros, printable [2]int
	head = head[:min(len(head), 256)&^1]
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		} else if !isBinary(rune(c)) {
			printable[i%2]++
		}
	}
	for high, order := range []unicode.Endianness{unicode.BigEndian, unicode.LittleEndian} {
		if len(head) >= 6 && 4*zeros[high] > len(head) && 2*printable[1-high] == len(head) {
			return order, true
		}
	}
	return unicode.LittleEndian, false
}

// countRunes counts the characters past ASCII, and the bytes that are not UTF-8.
func countRunes(text []byte) (wide, broken int) {
	for at := 0; at < len(text); at++ {
		if text[at] < utf8.RuneSelf || len(text) == headSize && !utf8.FullRune(text[at:]) {
			continue
		}
		if _, size := utf8.DecodeRune(text[at:]); size > 1 {
			wide, at = wide+1, at+size-1
		} else {
			broken++
		}
	}
	return wide, broken
}

// fromWindows1252 maps no two bytes to one character, so ids stay apart.
func fromWindows1252(text []byte) []byte {
	recoded := make([]byte, 0, len(text)+8)
	for _, c := range text {
		r := charmap.Windows1252.DecodeByte(c)
		if r == utf8.RuneError {
			r = rune(c)
		}
		recoded = utf8.AppendRune(recoded, r)
	}
	return recoded
}

// recode returns a line as UTF-8, unless it is a damaged line of a UTF-8 file.
func recode(line []byte, strict bool) (_ []byte, recoded bool) {
	if strict || utf8.Valid(line) {
		return line, false
	}
	return fromWindows1252(line), true
}

func refuseBinary(head []byte) *Error {
	for _, other := range []struct{ magic, name, fix string }{
		{"ORC\x00", "an ORC file", saveAsTable},
		{"Obj\x01", "an Avro file", saveAsTable},
		{"ARROW1\x00", "an Arrow file", saveAsTable},
		{"SQLite format 3\x00", "an SQLite database", saveAsTable},
		{"\xd0\xcf\x11\xe0", "an Excel workbook", saveAsTable},
		{"\x04\x22\x4d\x18", "an lz4 file", "pipe it in: lz4 -dc FILE | freshet run PROGRAM -"},
		{"7z\xbc\xaf", "a 7z archive", "unpack it first"},
		{"Rar!\x1a", "a rar archive", "unpack it first"},
	} {
		if hasPrefix(head, other.magic) {
			return problem("this is "+other.name+", which cannot be read", other.fix)
		}
	}
	switch {
	case !looksBinary(head[:min(len(head), 1024)]):
		return nil
	case hasPrefix(head, "PARE"): // as text may start too
		return problem("this is an encrypted Parquet file, which cannot be read", "save it without encryption")
	}
	return binaryData()
}

const saveAsTable = "save the edges as CSV or Parquet"

// looksBinary leaves text that is damaged further down to the parser, which can
// name the line.
func looksBinary(head []byte) bool {
	kinds := map[byte]bool{}
	for _, c := range head {
		if isBinary(rune(c)) {
			kinds[c] = true
		}
	}
	first, _, _ := bytes.Cut(head, []byte{'\n'})
	return len(kinds) > 3 || len(kinds) > 0 && (bytes.ContainsFunc(first, isBinary) || !utf8.Valid(first))
}

// isBinary spares the control characters that people use as delimiters.
func isBinary(r rune) bool { return r == 0 || r >= 2 && r <= 8 || r >= 14 && r < ctrlZ }

func binaryData() *Error {
	return problem("this is binary data, not an edge list", "give a text file with two ids on each line, or Parquet")
}

type loneCRReader struct{ r io.Reader }

func (l loneCRReader) Read(p []byte) (int, error) {
	n, err := l.r.Read(p)
	for i, c := range p[:n] {
		if c == '\r' {
			p[i] = '\n'
		}
	}
	return n, err
}
