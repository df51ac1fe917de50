namespace LqpAdm.Hpc.Cli.Tables;

/// <summary>A dense matrix, by rows, with the labels that its file gave it. NaN marks a missing entry.</summary>
internal sealed record Matrix(int Rows, int Columns, double[] Values)
{
    public string[]? RowLabels { get; init; }

    public string[]? ColumnLabels { get; init; }

    /// <summary>The cell above the row labels.</summary>
    public string Corner { get; init; } = "";

    /// <summary>Whether the file was a table that held one triangle only.</summary>
    public bool FromTriangle { get; init; }

    /// <summary>Whether the file listed pairs, and so names only the variables that it says something about.</summary>
    public bool FromPairs { get; init; }

    /// <summary>The format and the layout in which the file held the matrix, in a few words.</summary>
    public string Layout { get; init; } = "";

    /// <summary>Where the labels stood in the file; empty if it had none.</summary>
    public string LabelPlace { get; init; } = "";

    /// <summary>Whether the file holds more than the matrix, such as other sheets or p-values, which writing over it would lose.</summary>
    public bool IsPartOfFile { get; init; }

    /// <summary>The decimals with which text shows each entry, if the entries have been rounded to them.</summary>
    public int? Decimals { get; init; }

    /// <summary>The format of an entry in text; null for the fewest digits that read back exactly.</summary>
    public string? NumberFormat => Decimals is int decimals ? $"F{decimals}" : null;

    /// <summary>What the variables of a square matrix are called. Row numbers give way to column names.</summary>
    public string[]? Names => RowLabels is null || (ColumnLabels is not null && Labels.AreCounting(RowLabels)) ? ColumnLabels : RowLabels;

    public ref double this[int row, int column] => ref Values[(row * Columns) + column];

    public string Place(int row, int column) => $"row {Name(RowLabels ?? ColumnLabels, row)}, column {Name(ColumnLabels ?? RowLabels, column)}";

    public string Place(int index) => Place(index / Columns, index % Columns);

    /// <summary>Refuses the first entry that breaks a rule, by its row and column.</summary>
    public void Require(string file, Func<double, bool> allowed, string rule, string ifMissing = "", bool diagonalMayBeMissing = false)
    {
        for (int k = 0; k < Values.Length; k++)
        {
            double value = Values[k];
            if (!allowed(value) && !(diagonalMayBeMissing && double.IsNaN(value) && k % (Columns + 1) == 0))
            {
                throw new InputException(file, double.IsNaN(value) ? $"{Place(k)} is missing (empty, NA, NaN or an error value).{ifMissing}" : $"{Place(k)} is {value}, but must be {rule}.");
            }
        }
    }

    /// <summary>Sets an entry by a row and a column as a file gives them. One that lies outside shows that the file is damaged.</summary>
    public void SetCountingFromOne(double row, double column, double value)
    {
        static int Index(double given, int count) =>
            double.IsInteger(given) && given >= 1 && given <= count ? (int)given - 1 : throw new InvalidDataException();
        this[Index(row, Rows), Index(column, Columns)] = value;
    }

    /// <summary>Copies one triangle of a square matrix onto the other.</summary>
    public void Mirror(bool fromLower) => ForEachUnequalPair((i, j, below, above) => this[i, j] = this[j, i] = fromLower ? below : above);

    /// <summary>Visits each (i, j) with j ≤ i of a square matrix where the entry and its mirror image differ or are missing.</summary>
    public void ForEachUnequalPair(Action<int, int, double, double> visit)
    {
        // In strips, so that the columns being read stay in cache.
        const int Strip = 32;
        for (int left = 0; left < Rows; left += Strip)
        {
            for (int i = left; i < Rows; i++)
            {
                for (int j = left, end = Math.Min(i + 1, left + Strip); j < end; j++)
                {
                    if (this[i, j] != this[j, i])
                    {
                        visit(i, j, this[i, j], this[j, i]);
                    }
                }
            }
        }
    }

    /// <summary>Whether every entry on one side of the diagonal of a square matrix equals the value, which may be NaN.</summary>
    public bool TriangleIs(bool lower, double value)
    {
        for (int i = 0; i < Rows; i++)
        {
            foreach (double entry in lower ? Values.AsSpan(i * Columns, i) : Values.AsSpan((i * Columns) + i + 1, Columns - i - 1))
            {
                if (!entry.Equals(value))
                {
                    return false;
                }
            }
        }

        return true;
    }

    private static string Name(string[]? labels, int index) =>
        index < labels?.Length ? $"{index + 1} ({InputException.Quote(labels[index])})" : $"{index + 1}";
}
