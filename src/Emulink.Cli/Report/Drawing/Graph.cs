namespace Emulink.Cli.Report;

/// <summary>
/// One box of a graph: its size, the earlier boxes that feed it, and its picture with the origin at its top left.
/// </summary>
internal sealed record Box(double Width, double Height, int[] Sources, Html Picture);

/// <summary>Boxes and the links between them as SVG, flowing to the right or downwards.</summary>
internal sealed class Graph
{
    private const double Margin = 4,
        ArrowLength = 7,
        DeskWidth = 1030,
        PhoneWidth = 340;

    /// <summary>Text shrunk further than this is hard to read, so a larger graph scrolls.</summary>
    private const double LeastScale = 0.62;

    private readonly Box[] boxes;
    private readonly bool downwards;
    private readonly GraphLayout layout;
    private readonly Layer[] layers;
    private readonly double width,
        height;

    private Graph(Box[] boxes, bool downwards)
    {
        this.boxes = boxes;
        this.downwards = downwards;
        layout = new(
            Array.ConvertAll(boxes, box => box.Sources),
            Array.ConvertAll(boxes, box => downwards ? box.Width : box.Height)
        );

        // A broad graph needs wider gaps, or its links would run almost across the flow.
        double gap = downwards ? Math.Clamp(layout.Breadth / 7, 32, 72) : Math.Clamp(layout.Breadth / 4.5, 48, 96);
        layers = new Layer[layout.Depth];
        double depthBefore = 0;
        for (int i = 0; i < layers.Length; i++)
        {
            double depth = layout.Places.Where(place => place.Layer == i).Max(DepthOf);
            layers[i] = new(Middle: depthBefore + (i * gap) + (depth / 2), depth);
            depthBefore += depth;
        }

        (width, height) = Point(layers[^1].End + (2 * Margin), layout.Breadth + (2 * Margin));
    }

    /// <summary>
    /// Flows to the right where that fits the screen, and otherwise whichever way is narrower. A phone may so get a
    /// picture of its own.
    /// </summary>
    public static Html Draw(Box[] boxes, string description)
    {
        Graph across = new(boxes, downwards: false);
        Graph down = new(boxes, downwards: true);
        Graph For(double room) => across.width * 0.85 <= room || across.width <= down.width ? across : down;
        Graph desk = For(DeskWidth);
        Graph phone = For(PhoneWidth);
        Html hint =
            LeastScale * phone.width > PhoneWidth
                ? $"<p class=\"note narrow\">The picture scrolls sideways.</p>"
                : Html.None;
        if (desk == phone)
            return $"{hint}{desk.Draw("", description)}";
        return $"{hint}{desk.Draw("wide", description)}{phone.Draw("narrow", description)}";
    }

    private Html Draw(string screens, string description)
    {
        Html viewBox = $"{-Margin} {-Margin} {width} {height}";
        Html style = $"min-width:{LeastScale * width}px;max-width:{1.1 * width}px";
        Html attributes = $"viewBox=\"{viewBox}\" style=\"{style}\" role=\"img\" aria-label=\"{description}\"";
        return $"""
            <div class="scroll {screens}"><svg class="graph" {attributes}>
            {layout.Places.SelectMany(place => place.Before.Select(from => Link(from, place)))}
            {layout.Places.Zip(boxes, Placed)}</svg></div>
            """;
    }

    private Html Placed(GraphLayout.Place place, Box box)
    {
        (double x, double y) = Point(layers[place.Layer].Middle, place.Centre);
        return $"<g transform=\"translate({x - (box.Width / 2)} {y - (box.Height / 2)})\">{box.Picture}</g>\n";
    }

    /// <summary>
    /// A link curves only in the gap between two layers. Those that enter one box are spread along its side, in the
    /// order in which they come.
    /// </summary>
    private Html Link(GraphLayout.Place from, GraphLayout.Place to)
    {
        int rank = to.Before.OrderBy(place => place.Centre).ToList().IndexOf(from);
        double spacing = Math.Min(16, 0.8 * to.Breadth / to.Before.Count);
        double entry = to.Centre + ((rank - ((to.Before.Count - 1) / 2.0)) * spacing);

        // Positions along the flow.
        double start = layers[from.Layer].Middle + (DepthOf(from) / 2);
        double curveStart = layers[from.Layer].End;
        double tip = layers[to.Layer].Middle - (DepthOf(to) / 2);
        double end = to.Box is null ? tip : tip - ArrowLength;
        double curveEnd = Math.Min(end, layers[to.Layer].Start);
        double half = (curveStart + curveEnd) / 2;

        Html lead = $"M{At(start, from.Centre)}L{At(curveStart, from.Centre)}";
        Html curve = $"C{At(half, from.Centre)} {At(half, entry)} {At(curveEnd, entry)}";
        Html arrow = to.Box is null
            ? Html.None
            : $"<path class=\"arrow\" d=\"M{At(tip, entry)}L{At(end, entry - 3.5)} {At(end, entry + 3.5)}Z\"/>";
        return $"<path class=\"link\" d=\"{lead}{curve}L{At(end, entry)}\"/>{arrow}";
    }

    private double DepthOf(GraphLayout.Place place) =>
        place.Box is not { } box ? 0
        : downwards ? boxes[box].Height
        : boxes[box].Width;

    private (double X, double Y) Point(double along, double across) => downwards ? (across, along) : (along, across);

    private Html At(double along, double across) => $"{Point(along, across).X} {Point(along, across).Y}";

    /// <summary>The stretch along the flow that one layer of boxes takes up.</summary>
    private readonly record struct Layer(double Middle, double Depth)
    {
        public double Start => Middle - (Depth / 2);

        public double End => Middle + (Depth / 2);
    }
}
