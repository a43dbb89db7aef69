package report

import (
	"context"
	"encoding/json"
	"image"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/pipeline"
)

// browse opens a page in Chromium and runs steps, the body of an asynchronous function that may use
// testdata/driver.js. It returns what they return. Any script error or request fails the test.
func browse[T any](t *testing.T, write func(io.Writer) error, steps string) T {
	t.Helper()
	chromium, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not installed")
	}
	driver, err := os.ReadFile("testdata/driver.js")
	require.NoError(t, err)
	page := strings.Replace(written(t, write), "<body>", "<body><script>"+string(driver)+"</script>", 1)
	page = strings.Replace(page, "</body>", "<script>drive(async () => {"+steps+"})</script></body>", 1)
	folder := t.TempDir()
	file := filepath.Join(folder, "page.html")
	require.NoError(t, os.WriteFile(file, []byte(page), 0o600))
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--user-data-dir=" + filepath.Join(folder, "profile"), "--window-size=1200,900", "--virtual-time-budget=5000", "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	dom, err := exec.CommandContext(ctx, chromium, append(args, (&url.URL{Scheme: "file", Path: file}).String())...).Output()
	require.NoError(t, err)
	parts := strings.Split(string(dom), "RESULT")
	require.True(t, len(parts) == 3 && !strings.Contains(parts[0], "<script>"), "the steps did not finish")
	text, err := url.PathUnescape(parts[1])
	require.NoError(t, err)
	var result struct {
		Problems []string
		Found    T
	}
	require.NoError(t, json.Unmarshal([]byte(text), &result))
	require.Empty(t, result.Problems)
	return result.Found
}

func numbers(t *testing.T, cells []string) (values []float64) {
	t.Helper()
	for _, cell := range cells {
		v, err := strconv.ParseFloat(cell, 64)
		require.NoError(t, err)
		values = append(values, v)
	}
	return values
}

// widths returns those of all the matches, in order.
func widths(p Pair) (all []float64) {
	for _, v := range p.Result.Matches {
		all = append(all, v.WidthPx)
	}
	slices.Sort(all)
	return all
}

func TestPairPageInABrowser(t *testing.T) {
	p := turnedPair(50)
	found := browse[struct {
		Caption, Title, Warning, Clicked, FromChart string
		Up, Next, Down, Filtered, Blinks            []string
		Misfit, Zoomed, Refitted                    float64
	}](t, p.HTML, `
		const found = { caption: $("figcaption").textContent, title: document.title, warning: $(".warnings").textContent, blinks: [] };
		await sleep(100);
		for (let i = 0; i < 3; i++, await sleep(600)) found.blinks.push($("#blink .note").textContent);
		button("#modes", "A").click();
		const a = pixels("#blink");
		button("#modes", "B").click();
		found.misfit = change(a, pixels("#blink"));

		const whole = pixels("#a");
		$("#a .in").click();
		found.zoomed = change(whole, pixels("#a"));
		$("#a .fit").click();
		found.refitted = change(whole, pixels("#a"));

		for (const [name, text] of [["up", "Width px"], ["next", "Next"], ["down", "Width px"]]) {
			button("#matches", text).click();
			found[name] = cells("#matches", "Width px");
		}
		dragMouse($("#b canvas"), viewers[1].toScreen(matches[9].at[1]));
		found.clicked = $("#matches .chosen td").textContent + " " + $("#chosen").textContent;
		mouse($("[data-row='7']"), "click", { X: 0, Y: 0 });
		found.fromChart = $("#matches .chosen td").textContent;
		$("#reliable").click();
		found.filtered = cells("#matches", "Row");
		return found;`)

	assert.Equal(t, "A "+oddName, found.Caption)
	assert.Equal(t, "Rotation: "+oddName+" → b.png", found.Title)
	assert.Contains(t, found.Warning, oddReason)
	assert.Equal(t, []string{"A: " + oddName, "B: b.png", "A: " + oddName}, found.Blinks)
	assert.Positive(t, found.Misfit)
	assert.Less(t, found.Misfit, 1.0, "half a pixel of misalignment gives about 2")
	assert.Greater(t, found.Zoomed, 10.0)
	assert.Zero(t, found.Refitted)
	want := widths(p)
	assert.InEpsilonSlice(t, want[:40], numbers(t, slices.Concat(found.Up, found.Next)), 0.005)
	slices.Reverse(want)
	assert.InEpsilonSlice(t, want[:20], numbers(t, found.Down), 0.005)
	assert.Contains(t, found.Clicked, "10 Row 10 is unreliable: row 10 is wide")
	assert.Equal(t, "7", found.FromChart)
	assert.ElementsMatch(t, []string{"10", "20", "30", "40", "50"}, found.Filtered)
}

func TestLargeTableInABrowser(t *testing.T) {
	p := turnedPair(100_000)
	p.Frames = [2]image.Image{}
	found := browse[struct {
		Elements          int
		Pager, Note, Arcs string
		Widest            []string
		Blink             bool
	}](t, p.HTML, `
		for (let i = 0; i < 2; i++) button("#matches", "Width px").click();
		return {
			elements: $$("*").length, pager: $(".pager span").textContent, note: $("#a .note").textContent,
			arcs: $("#arcs .subset").textContent, widest: cells("#matches", "Width px"), blink: Boolean($("#blink")),
		};`)

	assert.Less(t, found.Elements, 2000)
	assert.Equal(t, "1 to 20 of 100,000", found.Pager)
	assert.Contains(t, found.Note, "Showing 2,000 of 100,000")
	assert.Contains(t, found.Arcs, "of 100,000 arcs")
	assert.InEpsilon(t, slices.Max(widths(p)), numbers(t, found.Widest)[0], 0.005)
	assert.False(t, found.Blink)
}

func TestMosaicPageInABrowser(t *testing.T) {
	found := browse[struct {
		Omitted, Link, Image     string
		Names, Lows              []string
		Zoom, Slip, Pan, Outline float64
	}](t, rowOfTiles().HTML, `
		const canvas = $("#preview canvas"), found = { omitted: $("#omitted").innerText, lows: cells("#links", "Low °") };
		button("#images", "Image").click();
		found.names = cells("#images", "Image");
		dragMouse(canvas, viewer.toScreen({ X: 500, Y: 74.5 }));
		found.link = $("#chosen").textContent;
		dragMouse(canvas, viewer.toScreen({ X: 650, Y: 20 }));
		found.image = $("#chosen").textContent;

		const outlined = pixels("#preview");
		$("#outlines").click();
		found.outline = change(outlined, pixels("#preview"));

		const spot = { X: 400, Y: 100 }, under = viewer.toImage(spot), scale = viewer.scale;
		canvas.focus();
		for (let i = 0; i < 2; i++) mouse(canvas, "wheel", spot, { deltaY: -120 });
		found.zoom = viewer.scale / scale;
		found.slip = distance(viewer.toScreen(under), spot);
		dragMouse(canvas, spot, { X: 450, Y: 100 });
		found.pan = viewer.toScreen(under).X - spot.X;
		return found;`)

	for _, want := range []string{"lost " + oddName, oddReason, oddName + " → blank.png", "its loop cannot close"} {
		assert.Contains(t, found.Omitted, want)
	}
	assert.Equal(t, []string{oddName, "blank.png", "tile2.png", "tile10.png"}, found.Names)
	assert.Equal(t, "-0.012", found.Lows[0])
	assert.Contains(t, found.Link, "dropped because its loop cannot close")
	assert.Equal(t, "blank.png: orientation 0.00° (no bounds), placed by its position alone.", found.Image)
	assert.Greater(t, found.Outline, 0.5)
	assert.InDelta(t, 2, found.Zoom, 1e-9)
	assert.Less(t, found.Slip, 2.0)
	assert.InDelta(t, 50, found.Pan, 2)
}

func TestTrackPageInABrowser(t *testing.T) {
	found := browse[struct {
		Subject, Outages, Readout string
		Totals                    []string
	}](t, troubledTrack().HTML, `
		const svg = $("#plot svg");
		mouse(svg, "pointermove", { X: readings[40].x * svg.clientWidth / svg.viewBox.baseVal.width, Y: 100 });
		for (let i = 0; i < 2; i++) button("#frames", "Total °").click();
		return { subject: $(".subject").textContent, outages: $("#outages").innerText, readout: $("#chosen").textContent, totals: cells("#frames", "Total °") };`)

	assert.Equal(t, "Track "+oddName, found.Subject)
	assert.Contains(t, found.Outages, "20 to 24\t"+oddReason)
	assert.Contains(t, found.Outages, "60 to 69")
	assert.Contains(t, found.Readout, "Frame 40 at 1.600 s: total 80.000° (79.988° to 80.022°)")
	assert.Equal(t, []string{"118.000", "116.000"}, found.Totals[:2])
}

func TestEmptyPagesInABrowser(t *testing.T) {
	pair := Pair{Result: &pipeline.Result{Transform: turnedPair(0).Result.Transform}}
	for _, write := range []func(io.Writer) error{pair.HTML, Mosaic{}.HTML, new(Track).HTML} {
		assert.Equal(t, "None", browse[string](t, write, `return $(".pager span").textContent;`))
	}
}
