// Package channels deals with slides whose channels are files of their own, told apart by their names.
package channels

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch"
)

// Files says that each channel of a tile is a file of its own, named by a pattern.
type Files struct {
	Pattern string
	matcher *regexp.Regexp
	Names   []string
}

const field = "{channel}"

// New returns the files of a pattern, with the channels that are known so far.
func New(pattern string, names []string) (*Files, error) {
	if strings.Count(pattern, field) != 1 {
		return nil, fail.Usage(fmt.Errorf("the pattern %q must hold %s once, as in *_%[2]s.tif", pattern, field))
	}
	expression := strings.NewReplacer(regexp.QuoteMeta(field), `([^/]+?)`, `\*`, `[^/]*`, `\?`, `[^/]`).Replace(regexp.QuoteMeta(filepath.ToSlash(pattern)))
	matcher, err := regexp.Compile(`(?:^|/)` + expression + `$`)
	if err != nil {
		return nil, fail.Usage(fmt.Errorf("the pattern %q: %w", pattern, err))
	}
	return &Files{pattern, matcher, names}, nil
}

// Split returns a path's channel, and what stands before and after it.
func (c *Files) Split(path string) (before, channel, after string, ok bool) {
	at := c.matcher.FindStringSubmatchIndex(filepath.ToSlash(path))
	if at == nil {
		return path, "", "", false
	}
	return path[:at[2]], path[at[2]:at[3]], path[at[3]:], true
}

// Path returns the file of a channel, given that of another.
func (c *Files) Path(other string, channel int) string {
	if before, _, after, ok := c.Split(other); ok && channel < len(c.Names) {
		return before + c.Names[channel] + after
	}
	return other
}

// Describe gives an image the channels of the files, unless those are nil.
func (c *Files) Describe(info imagefile.Info) imagefile.Info {
	if c != nil {
		info.Channels = nil
		for _, name := range c.Names {
			info.Channels = append(info.Channels, picture.Channel{Name: name})
		}
	}
	return info
}

// Fit checks that the files of a layout's other channels can be found, or the first would be drawn for them all. A
// path that is too short for the pattern, as from within a channel's folder, is made absolute in place.
func Fit(layout stitch.Layout) error {
	for round := range 1 + len(layout.Rounds) {
		pass := layout.Pass(round, 0)
		if len(pass.Channels) == 0 {
			continue
		}
		files, err := New(pass.ChannelPattern, pass.Channels)
		if err != nil {
			return errors.New(err.Error()) // It is the file's fault, and no wrong usage.
		}
		for i, img := range pass.Images {
			if _, _, _, fits := files.Split(img.Path); !fits {
				full, _ := filepath.Abs(img.Path)
				pass.Images[i].Path = cmp.Or(full, img.Path)
			}
			if _, _, _, fits := files.Split(pass.Images[i].Path); !fits {
				return fmt.Errorf("%s does not fit the channels' pattern %q", img.Path, pass.ChannelPattern)
			}
		}
	}
	return nil
}
