using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Observations;

/// <summary>
/// Reads observations from a file of any format, sets aside the numbers that only name its rows, and refuses other shapes of data.
/// </summary>
internal static class ObservationFile
{
    // So many whole numbers in order are no accident: one series in 360 would be so by chance.
    private const int LeastTellingRun = 6;

    public static Matrix Read(string path, string name, ReadOptions options)
    {
        Matrix data = MatrixFile.Read(path, options with { Symmetric = false, Observations = true });
        if (options.Labels == LabelMode.Auto)
        {
            data = WithoutRowNames(data, name, options.Warn);
            RefuseOtherShapes(data, name, options.Warn);
        }
        else if (options.Labels is LabelMode.Rows or LabelMode.Both && data.RowLabels is null && data.Columns > 1)
        {
            data = Without(data, [0]);
        }

        if (Array.FindIndex(data.Values, double.IsInfinity) is int k and >= 0)
        {
            throw new InputException(name, $"{Place(data, k)} is {data.Values[k]}, but must be a finite number, or a gap.");
        }

        if (data.Rows < 2)
        {
            throw new InputException(name, "there is only one row of observations, and a covariance needs two.");
        }

        WarnOfCodes(data, name, options.Warn);
        return data;
    }

    public static double[] Column(Matrix data, int column) => [.. Enumerable.Range(0, data.Rows).Select(i => data[i, column])];

    public static string Name(Matrix data, int column) =>
        data.ColumnLabels is string[] names ? InputException.Quote(names[column]) : $"{column + 1}";

    private static string Place(Matrix data, int index)
    {
        (int row, int column) = Math.DivRem(index, data.Columns);
        return $"row {(data.RowLabels is string[] rows ? InputException.Quote(rows[row]) : row + 1)} of column {Name(data, column)}";
    }

    private static Matrix WithoutRowNames(Matrix data, string file, Action<string> warn)
    {
        int leading = Enumerable.Range(0, data.Columns).TakeWhile(j => NamesRows(data, j, leads: true)).Count();
        int[] columns = [.. Enumerable.Range(0, data.Columns).Where(j => j < leading || NamesRows(data, j, leads: false))];
        if (columns.Length == data.Columns)
        {
            throw new InputException(file, "every column seems to name the rows. If they are variables, pass --labels columns.");
        }

        if (columns.Length == 0 && data.RowLabels is null && MayNumberRows(data))
        {
            string choice = data.ColumnLabels is null
                ? "--labels rows if it does, or --labels none"
                : "--labels both if it does, or --labels columns";
            throw new InputException(
                file, $"column {Name(data, 0)} holds whole numbers in order, and may only name the rows. Pass {choice}.");
        }

        foreach (int j in columns.Where(j => j > 0 || data.RowLabels is not null || !IsInOrder(Column(data, 0))))
        {
            warn($"{file}: skipped the column {Name(data, j)}, as dates or the numbers of rows.");
        }

        return columns.Length == 0 ? data : Without(data, columns);
    }

    // Before the first variable, a heading such as Month is proof enough for whole numbers. After it, they must be in order too.
    private static bool NamesRows(Matrix data, int column, bool leads)
    {
        bool headed = data.ColumnLabels is string[] names && RowNames.IsHeading(names[column]);
        if (!headed && (column > 0 || data.RowLabels is not null))
        {
            return false;
        }

        double[] values = Array.FindAll(Column(data, column), value => !double.IsNaN(value));
        bool isLong = values.Length >= LeastTellingRun;
        if (!headed)
        {
            return values.Length == data.Rows && values.All(RowNames.IsDate) && (IsInOrder(values) || isLong);
        }

        return values.All(double.IsInteger) ? leads || IsInOrder(values) : IsInOrder(values) && (column == 0 || (leads && isLong));
    }

    private static bool MayNumberRows(Matrix data)
    {
        double[] first = Column(data, 0);
        bool counts = data.ColumnLabels is null && first.Index().All(entry => entry.Item == first[0] + entry.Index) && first[0] is 0 or 1;
        return first.All(double.IsInteger) && IsInOrder(first) && (counts || data.Rows >= LeastTellingRun)
            && data.Values.Any(value => double.IsFinite(value) && !double.IsInteger(value));
    }

    private static bool IsInOrder(double[] values) =>
        values.Zip(values.Skip(1)).All(pair => pair.First < pair.Second)
            || values.Zip(values.Skip(1)).All(pair => pair.First > pair.Second);

    private static Matrix Without(Matrix data, int[] columns)
    {
        int[] kept = [.. Enumerable.Range(0, data.Columns).Except(columns)];
        double[] values = new double[data.Rows * kept.Length];
        for (int k = 0; k < values.Length; k++)
        {
            values[k] = data[k / kept.Length, kept[k % kept.Length]];
        }

        string place = $"column {columns[0] + 1}";
        return data with
        {
            Columns = kept.Length,
            Values = values,
            ColumnLabels = data.ColumnLabels is string[] names ? Array.ConvertAll(kept, j => names[j]) : null,
            RowLabels =
                data.RowLabels ?? [.. Enumerable.Range(0, data.Rows).Select(i => string.Join(' ', columns.Select(j => data[i, j])))],
            LabelPlace = data.RowLabels is not null ? data.LabelPlace : data.LabelPlace == "" ? place : $"{data.LabelPlace} and {place}",
        };
    }

    private static void RefuseOtherShapes(Matrix data, string file, Action<string> warn)
    {
        const string Override = "--labels both has the table read as it stands.";
        if (data.ColumnLabels is { Length: > 1 } names)
        {
            if (data.RowLabels is string[] rows && rows.SequenceEqual(names) && !Labels.AreCounting(names))
            {
                throw new InputException(file, "the rows have the names of the columns, so this is a matrix. Leave out --from-data.");
            }

            if (names.All(RowNames.IsDate) && data.RowLabels?.Any(RowNames.IsDate) != true)
            {
                throw new InputException(file, $"the columns are dates, but must be variables. Transpose the table. {Override}");
            }
        }

        string[] dates = Array.FindAll(
            data.RowLabels ?? [], label => RowNames.IsDate(label) || (double.TryParse(label, out double day) && RowNames.IsDate(day)));
        if (dates.CountBy(date => date).FirstOrDefault(date => date.Value > 1).Key is string repeated)
        {
            // In long form, each date has a row for every variable.
            string cause = $"{InputException.Quote(repeated)} is the date of several rows";
            warn(3 * dates.Distinct().Count() > 2 * dates.Length ? $"{file}: {cause}, and each counts as an observation."
                : throw new InputException(file, $"{cause}. Give each date one row, and each variable one column. {Override}"));
        }

        if (data.Rows == data.Columns && data.Rows > 2
            && Enumerable.Range(0, data.Rows).All(i => Enumerable.Range(0, i).All(j => data[i, j] == data[j, i])))
        {
            warn($"{file}: the observations form a symmetric matrix. If that is the matrix to repair, leave out --from-data.");
        }
    }

    private static void WarnOfCodes(Matrix data, string file, Action<string> warn)
    {
        if (data.Values.AsSpan().IndexOfAny([-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999]) is int k and >= 0)
        {
            warn($"{file}: {Place(data, k)} is {data.Values[k]}, and was read as a number. If it is a code for a gap, write NA instead.");
        }
    }
}
