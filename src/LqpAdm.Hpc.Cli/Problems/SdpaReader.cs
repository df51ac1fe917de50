using System.Text.RegularExpressions;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>Reads sparse SDPA format: m, the number of blocks, their orders, c, and then one entry of some Fᵢ on each line.</summary>
internal sealed partial class SdpaReader(string file, Lines lines)
{
    private static readonly char[] Separators = [' ', '\t', '\u00A0', ',', '(', ')', '{', '}', '='];

    public static StatedProblem Read(string file, Func<TextReader> open)
    {
        using TextReader text = open();
        return new SdpaReader(file, new Lines(file, text)).Read();
    }

    private SdpaProblem Read()
    {
        int m = Header(1, "the number of variables", word => Whole(word, "the number of variables", 1, int.MaxValue))[0];
        int count = Header(1, "the number of blocks", word => Whole(word, "the number of blocks", 1, int.MaxValue))[0];
        int[] blocks = Header(count, "the orders of the blocks", Order);
        double size = blocks.Sum(order => (double)SdpaProblem.Entries(order));
        StatedProblem.RequireRoom(file, size, "entries in its blocks");
        double[] c = Header(m, "the costs", lines.Finite), q = new double[(int)size];
        LinearMap rows = Entries(m, blocks, q).ToMap(m, q.Length);
        Cone cone = Cone.Product([.. blocks.Select(order => order < 0 ? Cone.Nonnegative(-order) : Cone.Psd(order))]);
        return new SdpaProblem(new Problem(new Block(cone, MonotoneOperator.Affine(null, q), rows), null, c), c, blocks);
    }

    // Puts −F₀ in q, and gives the other matrices as rows. Each entry goes in both triangles.
    private Triplets Entries(int m, int[] blocks, double[] q)
    {
        int end = 0, last = 0;
        int[] starts = [.. blocks.Select(order => (end += (int)SdpaProblem.Entries(order)) - (int)SdpaProblem.Entries(order))];
        var rows = new Triplets();
        HashSet<(int Matrix, int Place)> seen = [];
        while (NextWords() is { } words)
        {
            if (Numbers(words) != 5)
            {
                throw lines.Refuse("an entry must be five numbers: matrix, block, row, column and value.");
            }

            int matrix = Whole(words[0], "the matrix", 0, m), block = Whole(words[1], "the block", 1, blocks.Length) - 1, order = Math.Abs(blocks[block]);
            int i = Whole(words[2], "the row", 1, order) - 1, j = Whole(words[3], "the column", 1, order) - 1;
            double value = lines.Finite(words[4]);
            if (blocks[block] < 0 && i != j)
            {
                throw lines.Refuse($"block {block + 1} is diagonal, but this entry is in row {i + 1} and column {j + 1}.");
            }

            last = Math.Max(last, matrix);
            if (value == 0)
            {
                continue;
            }

            int stride = Math.Max(0, blocks[block]), place = starts[block] + (i * stride) + j, mirror = starts[block] + (j * stride) + i;
            if (!seen.Add((matrix, Math.Min(place, mirror))))
            {
                throw lines.Refuse("this entry, or its mirror image, was given before. List one triangle, once.");
            }

            if (matrix == 0)
            {
                q[place] = q[mirror] = -value;
                continue;
            }

            rows.Add(matrix - 1, place, value);
            if (mirror != place)
            {
                rows.Add(matrix - 1, mirror, value);
            }
        }

        // The format has no end mark, so this is the only sign of a file that is cut short.
        return last == m ? rows : throw lines.Refuse($"the file ends with no entry of matrix {m}, so it seems cut short. If that matrix is zero, list one zero entry.");
    }

    // How many numbers a line starts with. What follows them is a remark, as in "3 = mDIM".
    private static int Numbers(string[] words) => words.TakeWhile(word => !double.IsNaN(Lines.Parse(word))).Count();

    private T[] Header<T>(int count, string what, Func<string, T> parse)
    {
        List<T> items = [];
        while (items.Count < count)
        {
            string[] words = NextWords() ?? throw lines.Refuse($"the file ends before {what}.");
            int numbers = Numbers(words), wanted = count - items.Count;
            if (numbers > wanted)
            {
                throw lines.Refuse($"there are too many numbers for {what}, which takes {count}.");
            }

            items.AddRange(words.Take(wanted).Select(parse));
        }

        return [.. items];
    }

    private string[]? NextWords()
    {
        bool afterMark = false;
        while (lines.Next()?.Trim() is string line)
        {
            // A comment may begin with such a word. A mark stands alone, or has a list of indices under it.
            Match mark = ExtensionMark().Match(line);
            if ((mark.Success && !mark.Groups["rest"].Value.Any(char.IsLetter)) || (afterMark && MarkedIndex().IsMatch(line)))
            {
                throw lines.Refuse("integer variables and rank constraints are not supported.");
            }

            afterMark = mark.Success;
            if (line[0] is not ('"' or '*') && line.Split(Separators, StringSplitOptions.RemoveEmptyEntries) is { Length: > 0 } words)
            {
                return words;
            }
        }

        return null;
    }

    private int Order(string word) =>
        Whole(word, "a block's order", -Array.MaxLength, Limits.MaxOrder) is int order and not 0 ? order : throw lines.Refuse("a block's order is 0.");

    private int Whole(string word, string what, int least, int most) =>
        Lines.Parse(word) is double value && double.IsInteger(value) && value >= least && value <= most
            ? (int)value
            : throw lines.Refuse($"{what} is {InputException.Quote(word)}, but must be a whole number from {least} to {most}.");

    // SCIP-SDP and others put integer variables and rank constraints in comments.
    [GeneratedRegex(@"^\*+\s*(?:int(?:eger)?s?|binary|binaries|rank[ _-]?(?:1|one))(?![a-z])(?<rest>.*)", RegexOptions.IgnoreCase)]
    private static partial Regex ExtensionMark();

    [GeneratedRegex(@"^\*[\s,0-9]*[0-9]$")]
    private static partial Regex MarkedIndex();
}
