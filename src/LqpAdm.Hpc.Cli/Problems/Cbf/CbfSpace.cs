namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>A cone of scalar variables or rows, and where it begins among them.</summary>
internal readonly record struct CbfCone(CbfConeKind Kind, int Start, int Size);

/// <summary>The variables or the rows of a CBF file, end to end: the scalars in their cones, and then each matrix in n² entries.</summary>
/// <param name="scalarName">How a message names a scalar, by its index.</param>
/// <param name="matrixName">What a message calls a matrix.</param>
internal sealed class CbfSpace(Func<int, string> scalarName, string matrixName)
{
    private readonly List<CbfCone> _cones = [];
    private readonly List<int> _orders = [];

    // Counted from the end of the scalars, which a file may declare later.
    private readonly List<int> _matrixStarts = [];

    public IReadOnlyList<CbfCone> Cones => _cones;

    /// <summary>The order of each matrix.</summary>
    public IReadOnlyList<int> Orders => _orders;

    public int Scalars { get; private set; }

    public int MatrixEntries { get; private set; }

    public int Size => Scalars + MatrixEntries;

    /// <summary>Adds scalars. A linear cone joins one of its kind just before it, since files list thousands of size 1.</summary>
    public void AddCone(CbfConeKind kind, int size)
    {
        if (kind.Bounds is not null && _cones is [.., CbfCone last] && ReferenceEquals(last.Kind, kind))
        {
            _cones[^1] = last with { Size = last.Size + size };
        }
        else if (size > 0)
        {
            _cones.Add(new CbfCone(kind, Scalars, size));
        }

        Scalars += size;
    }

    public void AddMatrix(int order)
    {
        _orders.Add(order);
        _matrixStarts.Add(MatrixEntries);
        MatrixEntries += order * order;
    }

    public int Place(int matrix, int row, int column) => Scalars + _matrixStarts[matrix] + (row * _orders[matrix]) + column;

    /// <summary>Replaces each matrix in a vector by its symmetric part.</summary>
    public void Symmetrise(Span<double> values)
    {
        for (int matrix = 0; matrix < _orders.Count; matrix++)
        {
            for (int i = 0; i < _orders[matrix]; i++)
            {
                for (int j = 0; j < i; j++)
                {
                    int below = Place(matrix, i, j);
                    int above = Place(matrix, j, i);
                    values[below] = values[above] = (values[below] / 2) + (values[above] / 2);
                }
            }
        }
    }

    /// <summary>How a message names an entry, with the file's indices from 0.</summary>
    public string Describe(int entry)
    {
        if (entry < Scalars)
        {
            return scalarName(entry);
        }

        int matrix = _matrixStarts.FindLastIndex(start => Scalars + start <= entry);
        (int row, int column) = Math.DivRem(entry - Place(matrix, 0, 0), _orders[matrix]);
        return $"entry ({row}, {column}) of {matrixName} {matrix}";
    }
}
