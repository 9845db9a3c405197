package cli

import (
	"runtime/debug"
	"testing"
)

func TestTheVersionIsFreshetsOwn(t *testing.T) {
	other := debug.Module{Path: "example.com/mine", Version: "v9.0.0"}
	for want, info := range map[string]debug.BuildInfo{
		"v1.2.3": {Main: debug.Module{Path: modulePath, Version: "v1.2.3"}},
		"v1.4.0": {Main: other, Deps: []*debug.Module{&other, {Path: modulePath, Version: "v1.4.0"}}},
		"":       {Main: debug.Module{Path: modulePath, Version: "(devel)"}},
	} {
		if got := versionIn(&info); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	defer func(was string) { version = was }(version)
	if version = "v7"; currentVersion() != "v7" {
		t.Errorf("the linker's version is not used")
	}
}
