namespace LqpAdm.Hpc.Tests.Sparse;

/// <summary>A test matrix K = [J + W, Aᵀ; A, −Δ] as triplets and a diagonal, with the families that the tests and benchmarks use.</summary>
internal sealed class Triplets(int order, int positive, bool symmetric)
{
    public int Order => order;

    public int Positive => positive;

    public bool Symmetric => symmetric;

    public List<int> Rows { get; } = [];

    public List<int> Columns { get; } = [];

    public List<double> Values { get; } = [];

    public double[] Diagonal { get; } = new double[order];

    /// <summary>The edges of a grid with the given sides.</summary>
    public static IEnumerable<(int, int)> Grid(params int[] sides)
    {
        int order = sides.Aggregate(1, (product, side) => product * side);
        for (int v = 0; v < order; v++)
        {
            for (int axis = 0, step = 1; axis < sides.Length; step *= sides[axis++])
            {
                if (v / step % sides[axis] > 0)
                {
                    yield return (v, v - step);
                }
            }
        }
    }

    /// <summary>Random values on some edges, in a matrix whose symmetric part is diagonally dominant once its second block row is negated.</summary>
    public static Triplets OnEdges(int order, int positive, IEnumerable<(int, int)> edges, double skew, Random random)
    {
        var matrix = new Triplets(order, positive, skew == 0);
        for (int i = 0; i < order; i++)
        {
            matrix.Diagonal[i] = matrix.Sign(i) * (0.5 + random.NextDouble());
        }

        foreach ((int i, int j) in edges)
        {
            double value = (2 * random.NextDouble()) - 1, twist = skew * random.NextDouble();
            if (i == j)
            {
                matrix.Add(i, i, matrix.Sign(i) * Math.Abs(value));
                continue;
            }

            bool coupling = matrix.Sign(i) != matrix.Sign(j);
            matrix.Diagonal[i] += coupling ? 0 : matrix.Sign(i) * Math.Abs(value);
            matrix.Diagonal[j] += coupling ? 0 : matrix.Sign(j) * Math.Abs(value);
            matrix.Add(i, j, coupling ? value : value + twist);
            if (!matrix.Symmetric)
            {
                matrix.Add(j, i, coupling ? value : value - twist);
            }
        }

        return matrix;
    }

    public int Sign(int unknown) => unknown < positive ? 1 : -1;

    public void Add(int row, int column, double value)
    {
        Rows.Add(row);
        Columns.Add(column);
        Values.Add(value);
    }

    /// <summary>K v.</summary>
    public double[] Multiply(double[] v)
    {
        double[] result = new double[order];
        foreach ((int row, int column, double value) in Entries())
        {
            result[row] += value * v[column];
        }

        return result;
    }

    /// <summary>The terms of the whole matrix, with the mirror images and the diagonal.</summary>
    public IEnumerable<(int Row, int Column, double Value)> Entries()
    {
        for (int t = 0; t < Values.Count; t++)
        {
            yield return (Rows[t], Columns[t], Values[t]);
            if (symmetric && Rows[t] != Columns[t])
            {
                yield return (Columns[t], Rows[t], Values[t]);
            }
        }

        for (int i = 0; i < order; i++)
        {
            yield return (i, i, Diagonal[i]);
        }
    }
}
