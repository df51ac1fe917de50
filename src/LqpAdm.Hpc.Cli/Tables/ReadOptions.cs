using System.Text;
using LqpAdm.Hpc.Cli.Observations;

namespace LqpAdm.Hpc.Cli.Tables;

internal enum LabelMode
{
    Auto,
    None,
    Rows,
    Columns,
    Both,
}

internal enum DecimalMark
{
    Auto,
    Point,
    Comma,
}

/// <summary>What a command expects of a matrix file, and the user's answers to what a file may leave ambiguous.</summary>
internal sealed record ReadOptions
{
    /// <summary>Whether rows and columns stand for the same variables, so that one triangle is enough.</summary>
    public bool Symmetric { get; init; } = true;

    /// <summary>Whether the rows are observations of the variables in the columns, among which an error value is a gap.</summary>
    public bool Observations { get; init; }

    /// <summary>Whether TRUE and FALSE stand for 1 and 0.</summary>
    public bool Booleans { get; init; }

    /// <summary>Whether the command works on correlations, which it then takes from a file that also has covariances.</summary>
    public bool Correlation { get; init; }

    /// <summary>Whether an empty cell has a meaning, such as no bound, that NA and error values must not be given.</summary>
    public bool OnlyEmptyGaps { get; init; }

    /// <summary>The variables that the file is expected to name. A row of one of them is never a comment.</summary>
    public string[] Variables { get; init; } = [];

    public LabelMode Labels { get; init; }

    public DecimalMark Decimal { get; init; }

    /// <summary>The code page of text that is not Unicode.</summary>
    public Encoding? Encoding { get; init; }

    /// <summary>The bytes that the command will need for an order, beside the matrix itself.</summary>
    public Func<int, long> WorkBytes { get; init; } = _ => 0;

    public Action<string> Warn { get; init; } = _ => { };

    /// <summary>Refuses a size as soon as a file declares it.</summary>
    public void Admit(string file, long rows, long columns)
    {
        if (rows < 1 || columns < 1)
        {
            throw new InputException(file, $"the matrix is empty ({rows} x {columns}).");
        }

        if (!Symmetric)
        {
            Limits.RequireArray(file, $"a dense {rows} x {columns} matrix", (double)rows * columns);
        }
        else if (rows != columns)
        {
            string hint = OnlyEmptyGaps ? "" : $" {ObservationTable.Hint}";
            throw new InputException(file, $"the matrix is not square: it has {rows} rows and {columns} columns.{hint}");
        }
        else if (rows > Limits.MaxOrder)
        {
            throw new InputException(file, $"order {rows} is too large: the limit is {Limits.MaxOrder}.");
        }
        else
        {
            Limits.RequireMemory(file, $"order {rows}", (rows * rows * sizeof(double)) + WorkBytes((int)rows));
        }
    }
}
