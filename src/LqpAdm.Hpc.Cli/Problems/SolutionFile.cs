using System.Text.Json;
using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Reports;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>Writes x, y and lambda as JSON, with their names if they have any, and reads them back as a start.</summary>
internal static class SolutionFile
{
    public static void Write(Utf8JsonWriter json, Point<double> point, Point<string> names)
    {
        Array.ForEach(point.Parts, part => json.WriteArray(part.Key, part.Items, json.WriteRealValue));
        if (Array.FindAll(names.Parts, part => part.Items.Length > 0) is { Length: > 0 } named)
        {
            json.WriteStartObject("names");
            Array.ForEach(named, part => json.WriteArray(part.Key, part.Items, json.WriteStringValue));
            json.WriteEndObject();
        }
    }

    /// <summary>A point of the library's problem. A part that is left out is zero. Where both files have names, entries are matched by them.</summary>
    public static Point<double> Read(string path, StatedProblem stated, Action<string> warn) => InputFile.Read(path, file =>
    {
        using JsonDocument document = TextFile.Read(file, null, open => JsonPlace.Parse(file.Name, open));
        return Read(new JsonPlace(file.Name, "", document.RootElement, "the start"), stated, warn);
    });

    /// <summary>The same from a value within a file.</summary>
    public static Point<double> Read(JsonPlace root, StatedProblem stated, Action<string> warn)
    {
        root.RequireObject("x", "y", "lambda", "names");
        if (!root["names"].IsAbsent)
        {
            root["names"].RequireObject("x", "y", "lambda");
        }

        Point<double> start = stated.ToFile(Point<double>.For(stated.Problem));
        foreach (((string key, double[] values), (_, string[] names)) in start.Parts.Zip(stated.Names.Parts).Where(part => !root[part.First.Key].IsAbsent))
        {
            double[] given = new double[root[key].Length];
            root[key].CopyNumbers(given);
            string[] givenNames = names.Length == 0 || root["names"].IsAbsent ? [] : root["names"][key].Names(given.Length, $"{key} has {given.Length}");
            if (givenNames.Length == 0)
            {
                (given.Length == values.Length ? given : throw root[key].Refuse($"has {given.Length} entries, but the problem has {values.Length}.")).CopyTo(values, 0);
                continue;
            }

            Dictionary<string, double> byName = givenNames.Zip(given).ToDictionary();
            Array.ConvertAll(names, byName.GetValueOrDefault).CopyTo(values, 0);
            if (Array.FindAll(names, name => !byName.ContainsKey(name)) is [string first, ..] missing)
            {
                warn($"{root.File}: {key} lacks {missing.Length} of the problem's names, "
                    + $"such as {InputException.Quote(first)}. They start at 0.");
            }
        }

        return stated.FromFile(start);
    }
}
