package graphio

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/ulikunitz/xz"

	"github.com/freshet-graph/freshet/internal/ident"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// tarred and zipped take names and contents in turn.
func tarred(members ...string) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for m := range slices.Chunk(members, 2) {
		must(0, w.WriteHeader(&tar.Header{Name: m[0], Size: int64(len(m[1]))}))
		must(io.WriteString(w, m[1]))
	}
	must(0, w.Close())
	return b.String()
}

func zipped(members ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for m := range slices.Chunk(members, 2) {
		must(io.WriteString(must(w.Create(m[0])), m[1]))
	}
	must(0, w.Close())
	return b.String()
}

func xzipped(text string) string {
	var b bytes.Buffer
	w := must(xz.WriterConfig{DictCap: 4096}.NewWriter(&b))
	must(io.WriteString(w, text))
	must(0, w.Close())
	return b.String()
}

func parquetOf[T any](rows []T, options ...parquet.WriterOption) string {
	var b bytes.Buffer
	must(0, parquet.Write(&b, rows, options...))
	return b.String()
}

func TestArchives(t *testing.T) {
	members := []string{"g/README", "Read me first", "g/a.csv", "src,dst\n1,2\n", "g/_SUCCESS", "x", "g/b.gz", string(gzipped([]byte("3 4\n"))), "g/g.v", "9\n"}
	for _, e := range []example{
		{text: tarred(members...), want: "1>2 3>4 9"},
		{text: zipped(members...), want: "1>2 3>4 9"},
		{text: xzipped(tarred(members...)), want: "1>2 3>4 9"},
		{text: string(gzipped([]byte(zipped(members...)))), want: "1>2 3>4 9"},
		{text: "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x7d\xf4\xa6\x6d\x00\x00\x01\x58\x00\x00\x10\x40\x00\x30\x00\x20\x00\x21\x9a\x68\x33\x4d\x17\x3c\x5d\xc9\x14\xe1\x42\x41\xf7\xd2\x99\xb4", want: "1>2"},
		{text: zipped(members...), want: "3>4", options: Options{Member: "*.gz"}},
		{text: zipped(members...), want: `edges: no member matches "x"`, options: Options{Member: "x"}},
		{text: tarred("a", "1 2\n", "b", "1 2\n3\n", "c", "4\n"), want: "edges/b:2: 1 column"},
		{text: tarred("a", strings.Repeat("1 2\n", 1000))[:2000], want: ": the tar data is truncated"},
		{text: tarred("a.zip", zipped("b", "1 2\n")), want: "edges/a.zip: this is an archive inside an archive"},
		{text: zipped("[Content_Types].xml", "<x/>"), want: "edges: this is an Excel workbook"},
		{text: tarred("g.e", "1 2\n", "g.properties", "graph.g.directed = false\n"), want: "edges/g.properties: it says that the graph is undirected"},
		{text: zipped("README", "x"), want: "edges: the archive holds no data files"},
	} {
		expect(t, e.text, e.options, e.want)
	}
}

func TestWhatExpandsWithoutEndIsRefused(t *testing.T) {
	frame := zstandard(bytes.Repeat([]byte("#"+strings.Repeat("x", 1022)+"\n"), 1<<10))
	bomb := string(bytes.Repeat(frame, 1<<12))
	for _, text := range []string{bomb, zipped("a.zst", bomb)} {
		expect(t, text, Options{}, ": it unpacks to more than 500 times its size")
	}
}

type typedRow struct {
	Note   []string  `parquet:"note,list"`
	Target *int32    `parquet:"Target,dict"`
	Source int64     `parquet:"Source,delta"`
	Name   string    `parquet:"name,dict"`
	Key    [16]byte  `parquet:"key,uuid"`
	Large  uint64    `parquet:"large"`
	Weight float64   `parquet:"weight"`
	Price  int64     `parquet:"price,decimal(2:10)"`
	At     time.Time `parquet:"time,timestamp(millisecond)"`
}

func TestParquetColumns(t *testing.T) {
	row := typedRow{Target: new(int32(-2)), Source: 1, Name: "a", Key: [16]byte{15: 255}, Large: 1 << 63, Weight: 3, Price: 150, At: time.UnixMilli(1500)}
	text := parquetOf([]typedRow{row})
	expect(t, text, Options{Weighted: true}, "1>-2=3")
	expect(t, text, Options{From: "name", To: "key", Weighted: true, Weight: "price"}, "a>00000000-0000-0000-0000-0000000000ff=1.5")
	expect(t, text, Options{From: "large", To: "weight"}, "9223372036854775808>3")
	expect(t, text, Options{From: "time"}, `edges:1: the column "time" holds`)
	expect(t, text, Options{From: "note"}, `edges: --from: no column is named "note"`)
	expect(t, text[:len(text)-1], Options{}, "edges: the Parquet data is truncated")
	expect(t, parquetOf([]typedRow{row, {}, row}), Options{}, `edges:2: "Target" is missing, null or empty`)
	expect(t, parquetOf([]typedRow{}), Options{}, "")
	var times []Time
	readWith(t, Input{}, []byte(text), Options{Timed: true}, 1, func(b *Batch) { times = append(times, b.Times...) })
	if !slices.Equal(times, []Time{{1, 5e8, true}}) {
		t.Errorf("got the times %v", times)
	}
}

func TestParquetGroupsAndPagesOfAnySize(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for range 20 {
		rows, want := make([]typedRow, random.IntN(2000)), []string(nil)
		for i := range rows {
			if rows[i].Source = random.Int64() >> random.IntN(64); random.IntN(300) > 0 {
				rows[i].Target = new(random.Int32N(50))
				want = append(want, fmt.Sprint(rows[i].Source, ">", *rows[i].Target))
			}
		}
		slices.Sort(want)
		text := parquetOf(rows, parquet.MaxRowsPerRowGroup(50+random.Int64N(900)), parquet.PageBufferSize(256<<random.IntN(4)), parquet.DataPageVersion(1+random.IntN(2)))
		got, summary := readAll(t, []byte(text), Options{SkipBadRows: true, blockSize: 16}, 1+random.IntN(4))
		if !slices.Equal(got, want) || summary.Skipped.Count != int64(len(rows)-len(want)) {
			t.Fatalf("%d edges of %d, error %v", len(got), len(want), summary.Failure)
		}
	}
}

func TestAParquetResultReadsBack(t *testing.T) {
	rows := []Row{
		{ident.Int(9007199254740993), []Cell{{Kind: IntValue, Int: -1}, {Kind: FloatValue, Float: 0.1}}},
		{ident.Text("007"), []Cell{{Kind: IntValue, Int: 2}, {Kind: FloatValue, Float: 1e300}}},
		{ident.Text("z"), []Cell{{}, {}}},
	}
	var b bytes.Buffer
	must(Table{Format: ParquetTable, Columns: []string{"depth", "a"}}.Write(t.Context(), &b, slices.Chunk(rows, 2)))
	expect(t, b.String(), Options{Weighted: true, Weight: "a", SkipBadRows: true}, "007>2=1e+300 9007199254740993>-1=0.1")
}

// Each of these has checksums, so damage gives an error or changes nothing.
func TestDamagedContainersNeverGiveOtherRows(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	text := strings.Repeat("1 2\n3 4\n", 20)
	for kind, whole := range []string{zipped("a", text), xzipped(text), string(gzipped([]byte(tarred("a", text))))} {
		want, _ := readAll(t, []byte(whole), Options{}, 1)
		for cut := 10; cut < len(whole); cut++ {
			damaged := []byte(whole)
			damaged[cut] ^= 1 << random.IntN(8)
			for _, content := range [][]byte{damaged, []byte(whole[:cut])} {
				if got, summary := readAll(t, content, Options{}, 1); summary.Failure == nil && !slices.Equal(got, want) {
					t.Fatalf("kind %d, byte %d of %d: got %q", kind, cut, len(content), got)
				}
			}
		}
	}
}
