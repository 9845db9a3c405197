package cli

import (
	"cmp"
	"errors"
	"math"
	"os"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"github.com/freshet-graph/freshet/internal/client"
	"github.com/freshet-graph/freshet/internal/secure"
)

const (
	defaultMaster   = "127.0.0.1:7070"
	credentialsHelp = "the `FILE` or folder that \"freshet credentials\" made"
)

// securityFlags say how a process proves itself to a cluster.
type securityFlags struct {
	credentials string
	insecure    bool
}

func (f *securityFlags) declare(flags *pflag.FlagSet) {
	flags.StringVar(&f.credentials, "credentials", "", credentialsHelp)
	flags.BoolVar(&f.insecure, "insecure", false, "use addresses other than loopback with no TLS and no token")
}

// load reads the credentials, and checks that they are enough for the addresses.
func (f *securityFlags) load(member bool, addresses ...string) (c secure.Credentials, err error) {
	if f.credentials != "" {
		if c, err = secure.Load(f.credentials, member); err != nil {
			return c, err
		}
	}
	c.Insecure = f.insecure
	for _, address := range addresses {
		if err := c.Permit(address); address != "" && err != nil {
			return c, usageError{err}
		}
	}
	return c, nil
}

// clientFlags say which cluster to use.
type clientFlags struct {
	master string
	securityFlags
}

func (f *clientFlags) declare(flags *pflag.FlagSet) {
	flags.StringVar(&f.master, "master", "", "the `ADDRESS` of a cluster's master; also FRESHET_MASTER")
	f.securityFlags.declare(flags)
}

func (f *clientFlags) check(flags *pflag.FlagSet) error {
	return cmp.Or(fromEnvironment(flags, "master"), fromEnvironment(flags, "credentials"), fromEnvironment(flags, "insecure"))
}

func (c *console) connect(f *clientFlags) (*client.Client, error) {
	return f.dial(func(text string) { c.notice("%s", text) })
}

func (f *clientFlags) dial(notify func(string)) (*client.Client, error) {
	address := cmp.Or(f.master, defaultMaster)
	credentials, err := f.load(false, address)
	if err != nil {
		return nil, err
	}
	return client.New(address, credentials, notify)
}

// fromEnvironment sets a flag that was not given from its FRESHET_ variable.
func fromEnvironment(flags *pflag.FlagSet, name string) error {
	variable := "FRESHET_" + strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
	text := os.Getenv(variable)
	if text == "" || flags.Changed(name) {
		return nil
	}
	if list, ok := flags.Lookup(name).Value.(pflag.SliceValue); ok {
		return list.Replace(strings.Split(text, ","))
	}
	if flags.Set(name, text) != nil {
		return usagef("%s is %q, which is no value for --%s", variable, text, name)
	}
	return nil
}

// byteSize is a flag such as 4GB. Zero is not set.
type byteSize int64

func (s *byteSize) Type() string { return "size" }

func (s *byteSize) String() string {
	if *s == 0 {
		return ""
	}
	return humanize.Bytes(uint64(*s))
}

func (s *byteSize) Set(text string) error {
	n, err := humanize.ParseBytes(text)
	if err != nil || n < 1e6 || n > math.MaxInt64/2 {
		return errors.New("expected a size such as 512MB or 4GiB")
	}
	*s = byteSize(n)
	return nil
}
