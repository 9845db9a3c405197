package cli

import (
	"log/slog"
	"os"

	"github.com/spf13/pflag"
)

// logFlags say how a master or a worker logs.
type logFlags struct{ format, level string }

func (f *logFlags) declare(flags *pflag.FlagSet) {
	flags.StringVar(&f.format, "log-format", "text", "the `FORMAT` of the log: text or json")
	flags.StringVar(&f.level, "log-level", "info", "the least `LEVEL` to log: debug, info, warn or error")
}

func (f *logFlags) open() (*slog.Logger, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(f.level)) != nil {
		return nil, usagef("--log-level is debug, info, warn or error, not %q", f.level)
	}
	switch options := (&slog.HandlerOptions{Level: level}); f.format {
	case "text":
		return slog.New(slog.NewTextHandler(os.Stderr, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(os.Stderr, options)), nil
	}
	return nil, usagef("--log-format is text or json, not %q", f.format)
}
