using System.Text.Json;
using System.Text.RegularExpressions;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>A value in a JSON file, with the path that a refusal names it by, such as x.cones[1].size.</summary>
internal readonly partial struct JsonPlace(string file, string path, JsonElement value, string whole = "the problem")
{
    private static readonly JsonDocumentOptions Lenient = new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true };

    public string File => file;

    public string Path => path;

    public JsonValueKind Kind => value.ValueKind;

    /// <summary>Whether the member is left out or null.</summary>
    public bool IsAbsent => Kind is JsonValueKind.Undefined or JsonValueKind.Null;

    /// <summary>Whether the value is a number, in quotes or not.</summary>
    public bool IsNumber => !double.IsNaN(AsDouble);

    public int Length => Kind == JsonValueKind.Array ? value.GetArrayLength() : throw Expected("an array");

    public string Text => Kind == JsonValueKind.String ? Unescaped(value.GetString) : throw Expected("a string");

    private double AsDouble => Kind switch
    {
        JsonValueKind.Number when value.TryGetDouble(out double number) => number,
        JsonValueKind.String when Cell.Parse(Text, out double number) is CellKind.Number or CellKind.Point or CellKind.PointOrGroup => number,
        _ => double.NaN,
    };

    public JsonPlace this[string name] => new(file, path.Length == 0 ? name : $"{path}.{name}", value.TryGetProperty(name, out JsonElement member) ? member : default);

    /// <summary>Parses JSON with comments and trailing commas, and with the bare Infinity and NaN that Python writes.</summary>
    public static JsonDocument Parse(string file, Func<TextReader> open)
    {
        using TextReader reader = open();
        string text = reader.ReadToEnd().Trim('\uFEFF', '\0', '\u001A');
        if (text.Contains("Infinity", StringComparison.Ordinal) || text.Contains("NaN", StringComparison.Ordinal))
        {
            text = NonFinite().Replace(text, match => match.Groups[1].Success ? $"\"{match.Value}\"" : match.Value);
        }

        try
        {
            return string.IsNullOrWhiteSpace(text) ? throw new InputException(file, "the file is empty.") : JsonDocument.Parse(text, Lenient);
        }
        catch (JsonException error)
        {
            throw new InputException(file, $"line {error.LineNumber + 1} is not valid JSON: {InputException.Printable(error.Message.Split(" LineNumber")[0])}");
        }
    }

    public IEnumerable<JsonPlace> Items()
    {
        (string inFile, string parent) = (file, path);
        return Length == 0 ? [] : value.EnumerateArray().Select((item, i) => new JsonPlace(inFile, $"{parent}[{i}]", item));
    }

    /// <summary>Requires an object with no members but these and remarks. A misspelt name would otherwise change the problem unnoticed.</summary>
    public void RequireObject(params string[] known)
    {
        HashSet<string> seen = Kind == JsonValueKind.Object ? [] : throw Expected($"an object with {string.Join(", ", known)}");
        foreach (JsonProperty member in value.EnumerateObject())
        {
            string name = Unescaped(() => member.Name);
            if (name is "name" or "title" or "description" or "comment" or "comments" or "note" or "notes" or "remarks" or ['_' or '$', ..])
            {
                continue;
            }

            if (!known.Contains(name) || !seen.Add(name))
            {
                throw Refuse($"has the member {InputException.Quote(name)}{(seen.Contains(name) ? " twice." : $", which is not one of {string.Join(", ", known)}.")}");
            }
        }
    }

    public int Whole(int most) =>
        AsDouble is double number and >= 0 && double.IsInteger(number) && number <= most ? (int)number : throw Expected($"a whole number from 0 to {most}");

    /// <summary>True or false. Left out, it is false.</summary>
    public bool Flag() =>
        IsAbsent || Kind is JsonValueKind.True or JsonValueKind.False ? Kind == JsonValueKind.True : throw Expected("true or false");

    /// <summary>A finite number. A bound names the infinity that means none, and may then also be that or null.</summary>
    public double Number(double? noBound = null)
    {
        double number = IsAbsent ? noBound ?? double.NaN : AsDouble;
        return double.IsFinite(number) || number == noBound ? number : throw Expected(noBound is null ? "a finite number" : "a finite number, or null for no bound");
    }

    /// <summary>Reads an array of as many numbers as the destination holds.</summary>
    public void CopyNumbers(Span<double> destination, double? noBound = null)
    {
        int i = 0;
        foreach (JsonElement item in value.EnumerateArray())
        {
            // A path is spelled out only for the rare entry that needs a closer look.
            destination[i] = item.ValueKind == JsonValueKind.Number && item.TryGetDouble(out double number) && double.IsFinite(number)
                ? number
                : new JsonPlace(file, $"{path}[{i}]", item).Number(noBound);
            i++;
        }
    }

    /// <summary>An array of so many different names, or none if it is left out.</summary>
    public string[] Names(int count, string need)
    {
        if (!IsAbsent && Length != count)
        {
            throw Refuse($"has {Reports.Spelling.Count(Length, "name")}, but {need}.");
        }

        HashSet<string> seen = [];
        return IsAbsent ? [] : [.. Items().Select(item => seen.Add(item.Text) ? item.Text : throw item.Refuse($"repeats the name {InputException.Quote(item.Text)}."))];
    }

    public InputException Refuse(string predicate) => new(file, $"{(path.Length == 0 ? whole : path)} {predicate}");

    public InputException Expected(string what) => Refuse(Kind switch
    {
        JsonValueKind.Undefined => $"is missing. It must be {what}.",
        JsonValueKind.Object or JsonValueKind.Array => $"is an {Kind.ToString().ToLowerInvariant()}, but must be {what}.",
        JsonValueKind.String => $"is the string {InputException.Quote(Text)}, but must be {what}.",
        _ => $"is {InputException.Quote(value.GetRawText())}, but must be {what}.",
    });

    // Strings and comments are matched too, so that the words inside them are passed over.
    [GeneratedRegex("""
        "(?>[^"\\]+|\\.)*"|//.*|/\*(?s:.*?)\*/|(-?Infinity|NaN)
        """)]
    private static partial Regex NonFinite();

    private string Unescaped(Func<string?> read)
    {
        try
        {
            return read()!;
        }
        catch (InvalidOperationException)
        {
            throw Refuse(@"holds a \u escape that is not a character.");
        }
    }
}
