package pipeline

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/mosaic/mosaic/internal/base/fail"
)

// Plugin describes one registered implementation of a stage.
type Plugin struct {
	Stage   string `json:"stage"`
	Name    string `json:"name"`
	Summary string `json:"summary"`
	// Default is set on the one that an empty name chooses.
	Default bool `json:"default"`
}

// Registry holds the implementations of one stage. It is safe for concurrent use, and they must be too.
type Registry[T any] struct {
	stage string

	mu      sync.RWMutex
	plugins []Plugin
	values  []T
}

// listings holds the list of every registry, by its stage's rank in the flow of data.
var listings = map[int]func() []Plugin{}

func newRegistry[T any](stage string, rank int) *Registry[T] {
	r := &Registry[T]{stage: stage}
	listings[rank] = r.list
	return r
}

// builtIn checks the registration of our own plug-ins. The first of each stage is its default.
func builtIn(errs ...error) {
	if err := errors.Join(errs...); err != nil {
		panic(err) // two of them have one name
	}
}

// Register adds an implementation under a new name. The summary is one line, for listings.
func (r *Registry[T]) Register(name, summary string, implementation T) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if name == "" || any(implementation) == nil {
		return fail.Usage(fmt.Errorf("a %s plug-in needs a name and an implementation", r.stage))
	}
	if r.index(name) >= 0 {
		return fail.Usage(fmt.Errorf("the %s stage already has a plug-in named %q", r.stage, name))
	}
	r.plugins = append(r.plugins, Plugin{r.stage, name, summary, len(r.plugins) == 0})
	r.values = append(r.values, implementation)
	return nil
}

// Get returns the implementation of that name, or the default for an empty name.
func (r *Registry[T]) Get(name string) (T, error) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	if i := r.index(name); i >= 0 {
		return r.values[i], nil
	}
	var none T
	var names []string
	for _, p := range r.plugins {
		names = append(names, p.Name)
	}
	return none, fail.Usage(fmt.Errorf("the %s stage has no plug-in named %q; choose from %s", r.stage, name, strings.Join(names, ", ")))
}

func (r *Registry[T]) index(name string) int {
	return slices.IndexFunc(r.plugins, func(p Plugin) bool { return p.Name == name || name == "" })
}

func (r *Registry[T]) list() []Plugin {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return slices.Clone(r.plugins)
}

// Plugins lists what is registered, in the order of the stages.
func Plugins() []Plugin {
	var all []Plugin
	for _, rank := range slices.Sorted(maps.Keys(listings)) {
		all = append(all, listings[rank]()...)
	}
	return all
}

// chosen is a plug-in at work. Each stage wraps it in a type whose methods defer blame.
type chosen[T any] struct {
	Plugin
	plugin T
}

func (r *Registry[T]) choose(name string, into *chosen[T]) (err error) {
	if into.plugin, err = r.Get(name); err == nil {
		r.mu.RLock()
		defer r.mu.RUnlock()
		into.Plugin = r.plugins[r.index(name)]
	}
	return err
}

// blame turns a panic into an error that names the plug-in. It must be deferred, on the goroutine of the call.
func (c chosen[T]) blame(err *error) {
	if cause := recover(); cause != nil {
		*err = c.fault("panicked: %v", cause)
	}
}

// fault returns the error of a plug-in that broke its contract.
func (c chosen[T]) fault(format string, args ...any) error {
	return fmt.Errorf("the %s plug-in %q %s", c.Stage, c.Name, fmt.Sprintf(format, args...))
}
