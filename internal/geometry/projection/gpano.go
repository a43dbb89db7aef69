package projection

import (
	"fmt"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// GPano returns the XMP packet that makes viewers open an equirectangular picture as a sphere. The mosaic has radius
// pixels to the radian and looks forward at centre; the picture is the part shown of it, after resizing by scale.
func GPano(radius float64, centre geom.Point, scale float64, shown image.Rectangle) []byte {
	round := func(x float64) int { return int(math.Round(x * scale)) }
	width := max(round(2*math.Pi*radius), shown.Dx())
	height := max(round(math.Pi*radius), shown.Dy())
	left := min(max(round(math.Pi*radius-centre.X-0.5)+shown.Min.X, 0), width-shown.Dx())
	top := min(max(round(math.Pi*radius/2-centre.Y-0.5)+shown.Min.Y, 0), height-shown.Dy())
	return fmt.Appendf(nil, gpanoPacket, width, height, shown.Dx(), shown.Dy(), left, top)
}

const gpanoPacket = "<?xpacket begin=\"\ufeff\"" + ` id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:GPano="http://ns.google.com/photos/1.0/panorama/">
<GPano:ProjectionType>equirectangular</GPano:ProjectionType>
<GPano:UsePanoramaViewer>True</GPano:UsePanoramaViewer>
<GPano:FullPanoWidthPixels>%d</GPano:FullPanoWidthPixels>
<GPano:FullPanoHeightPixels>%d</GPano:FullPanoHeightPixels>
<GPano:CroppedAreaImageWidthPixels>%d</GPano:CroppedAreaImageWidthPixels>
<GPano:CroppedAreaImageHeightPixels>%d</GPano:CroppedAreaImageHeightPixels>
<GPano:CroppedAreaLeftPixels>%d</GPano:CroppedAreaLeftPixels>
<GPano:CroppedAreaTopPixels>%d</GPano:CroppedAreaTopPixels>
</rdf:Description>
</rdf:RDF>
</x:xmpmeta>
<?xpacket end="w"?>`
