package main

import (
	"archive/zip"
	"bytes"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/freshet-graph/freshet/internal/graphtest"
)

func TestTheLinuxArchiveRunsTheMainJobElsewhere(t *testing.T) {
	if graphtest.Large(t); runtime.GOOS != "linux" {
		t.Skip("needs Linux")
	}
	t.Chdir(graphtest.Root(t))
	t.Setenv("GOFLAGS", "-trimpath=false -buildvcs=false") // which spares compiling every package once more
	out, elsewhere := t.TempDir(), t.TempDir()
	graphtest.Check(t, release(t.Context(), "v1.2.3", []string{"linux/" + runtime.GOARCH}, out, io.Discard))

	run := func(dir string, args ...string) string {
		t.Helper()
		command := exec.CommandContext(t.Context(), args[0], args[1:]...)
		command.Dir, command.Env = dir, []string{"PATH=" + os.Getenv("PATH")}
		output, err := command.CombinedOutput()
		if err != nil {
			t.Fatalf("%q: %v\n%s", args, err, output)
		}
		return string(output)
	}
	name := "freshet_v1.2.3_linux_" + runtime.GOARCH
	run(out, "sha256sum", "-c", "SHA256SUMS")
	run(elsewhere, "tar", "xzf", filepath.Join(out, name+".tar.gz"))
	unpacked := filepath.Join(elsewhere, name)
	if got := run(unpacked, "./freshet", "version"); !strings.Contains(got, "v1.2.3") {
		t.Errorf("the version is %q", got)
	}
	if got := run(unpacked, "./freshet", "run", "reach-size", "examples/go-imports.tsv", "--reverse", "--exact", "--top=1"); !strings.HasSuffix(got, "unsafe\t624\n") {
		t.Errorf("got %q", got)
	}
}

func TestAZipHoldsItsFilesInOneFolder(t *testing.T) {
	archive, err := zipped("top", []file{{"freshet.exe", 0o755, []byte("MZ")}, {"docs/a.md", 0o644, []byte("# A")}})
	graphtest.Check(t, err)
	files, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	graphtest.Check(t, err)
	if text, err := fs.ReadFile(files, "top/docs/a.md"); err != nil || string(text) != "# A" || len(files.File) != 2 {
		t.Fatalf("got %q and %v", text, err)
	}
}
