package cli

import (
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// The library does not know which command it serves, so its messages advise every option that could help. Their advice follows a
// semicolon, as a list of remedies: "; check this, choose that with --a or --b, or give --c".

var (
	optionName = regexp.MustCompile(`(^| )--[a-z-]+`)
	// optionChoice matches "--a or --b", where either may have a value that is no word, and the first any value.
	optionChoice = regexp.MustCompile(`(--[a-z-]+(?: [^ ]+)?) or (--[a-z-]+(?: \d[^ ]*)?)`)
)

// advisor knows the options that only other commands have.
type advisor map[string]bool

func newAdvisor(app *cli.App, own *cli.Command) advisor {
	foreign := advisor{}
	for _, command := range append(slices.Clip(app.Commands), own) {
		for _, flag := range command.Flags {
			foreign["--"+flag.Names()[0]] = command != own
		}
	}
	return foreign
}

func (a advisor) foreign(text string) bool {
	return slices.ContainsFunc(optionName.FindAllString(text, -1), func(name string) bool { return a[strings.TrimSpace(name)] })
}

// advise returns a message without the remedies that the command does not offer.
func (a advisor) advise(message string) string {
	if !a.foreign(message) {
		return message
	}
	lines := strings.Split(message, "\n")
	for i, line := range lines {
		clauses := strings.Split(line, "; ")
		for k, clause := range clauses[1:] {
			clauses[k+1] = a.remedies(clause)
		}
		lines[i] = strings.Join(slices.DeleteFunc(clauses, func(c string) bool { return c == "" }), "; ")
	}
	return strings.Join(lines, "\n")
}

func (a advisor) adviseAll(messages []string) []string {
	messages = slices.Clone(messages)
	for i, message := range messages {
		messages[i] = a.advise(message)
	}
	return messages
}

// remedies returns what is left of a list of them.
func (a advisor) remedies(list string) string {
	list = optionChoice.ReplaceAllStringFunc(list, func(choice string) string {
		either := optionChoice.FindStringSubmatch(choice)[1:]
		if k := slices.IndexFunc(either, a.foreign); k >= 0 {
			return either[1-k]
		}
		return choice
	})
	all := strings.Split(list, ", ")
	kept := slices.DeleteFunc(slices.Clone(all), a.foreign)
	switch last := len(kept) - 1; {
	case len(kept) == len(all):
		return list
	case last < 0 || strings.HasPrefix(kept[last], "if "): // a condition with nothing to do
		return ""
	case last > 0 && strings.HasPrefix(all[len(all)-1], "or "):
		kept[last] = "or " + strings.TrimPrefix(kept[last], "or ")
	}
	return strings.TrimPrefix(strings.Join(kept, ", "), "or ")
}

// advised is an error in the words of one command.
type advised struct {
	error
	message string
}

func (a advised) Error() string { return a.message }
func (a advised) Unwrap() error { return a.error }
