package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/pipeline"
)

// linksEnding marks the files that --links reads from its folder.
const linksEnding = ".links"

func linkCommand() *cli.Command {
	return &cli.Command{
		Name: "link", Usage: "match a part of a set's pairs, for \"stitch --links\"", ArgsUsage: "DIR | FILE...",
		Description: "Give every part, and then stitch, the same images and options.\n\nExample:\n" +
			"  mosaic link --positions TileConfiguration.txt --part 2/8 -o links/2.links",
		Flags: slices.Concat(
			[]cli.Flag{partFlag(), file("output", "write the links to `FILE.links`", "o"), stageFlag("placer", "place", "how to lay the images out")},
			without(slices.Concat(panoramaFlags(), linkingFlags()), append([]string{"report", "all-groups"}, panoramaOutputs...)...)),
		Action: action(runLink),
	}
}

func runLink(s *session) error {
	if filepath.Ext(s.String("output")) != linksEnding {
		return usage(s.Context, "name the links with -o, as a file that ends in "+linksEnding)
	}
	part, err := partFrom(s)
	if err != nil {
		return err
	}
	sources, o, err := stitchInput(s, []string{"output"})
	if err != nil {
		return err
	}
	if o.Panorama, err = panoramaFrom(s); err != nil {
		return err
	}
	if err := s.save("output", func(f *outfile.File) error { return pipeline.LinkPart(s.Context.Context, sources, o, part, f) }); err != nil {
		return err
	}
	return answerPart(s, part)
}

func linksFlag() cli.Flag {
	return file("links", "take the matches from the files that \"mosaic link\" wrote in `DIR`")
}

func isLinks(name string) bool {
	return filepath.Ext(name) == linksEnding && !strings.HasPrefix(name, ".")
}

func protectLinks(s *session) error {
	if folder := s.String("links"); folder != "" {
		return s.plan.List(folder, "a file of links", isLinks)
	}
	return nil
}

// stitchLinked is pipeline.Stitch, from the parts that --links names if it is set. They are those of the whole set, so
// a second call, for a further group of its images, does not take them.
func stitchLinked(s *session, sources []pipeline.Source, o pipeline.Options) (*pipeline.Mosaic, error) {
	folder := s.String("links")
	if folder == "" {
		return pipeline.Stitch(s.Context.Context, sources, o)
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, entry := range entries {
		if isLinks(entry.Name()) {
			paths = append(paths, filepath.Join(folder, entry.Name()))
		}
	}
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s holds no %s file", folder, linksEnding)
	}
	if err := s.Set("links", ""); err != nil {
		return nil, err
	}
	return pipeline.StitchParts(s.Context.Context, sources, o, paths)
}
