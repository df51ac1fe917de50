using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Visits the variables of a partly known matrix, in which NaN is unknown, by maximum cardinality search. It joins each to a clique of earlier
/// variables, a fully known block, and keeps that block's Cholesky factor. On a chordal pattern the clique holds all the earlier neighbours.
/// </summary>
internal sealed class CliqueSweep(Workspace workspace, DenseAlgebra algebra, int order)
{
    private const int Visited = -1, InClique = -2;

    // Adding up to this many rows to the factor one at a time is cheaper than factorising afresh in blocks.
    private const int MostAppended = 8;

    private readonly Slab _integers = workspace.ReserveIntegers(3L * order), _row = workspace.Reserve(order);
    private int _visits, _size;

    /// <summary>The present clique, which ends with the variable being visited.</summary>
    public ReadOnlySpan<int> Clique => Members[.._size];

    /// <summary>The variables visited before this one.</summary>
    public ReadOnlySpan<int> Earlier => Sequence[..(_visits - 1)];

    /// <summary>Whether every clique so far held all the earlier neighbours.</summary>
    public bool IsChordal { get; private set; }

    private Span<int> Members => _integers.Integers[..order];

    private Span<int> Sequence => _integers.Integers.Slice(order, order);

    // For a variable that is still to come, how many of its neighbours have been visited; otherwise one of the two marks.
    private Span<int> States => _integers.Integers.Slice(2 * order, order);

    /// <summary>Visits every variable. False at the first clique that is not positive definite, which is then <see cref="Clique"/>.</summary>
    public bool AllDefinite(ReadOnlySpan<double> matrix, Span<double> factor)
    {
        Start();
        bool definite = true;
        for (int i = 0; i < order && definite; i++)
        {
            definite = Advance(matrix, factor);
        }

        return definite;
    }

    public void Start()
    {
        States.Clear();
        (_visits, _size, IsChordal) = (0, 0, true);
    }

    /// <summary>Visits the next variable. False if its clique is not positive definite. The factor, of order² doubles, is kept between calls.</summary>
    public bool Advance(ReadOnlySpan<double> matrix, Span<double> factor)
    {
        int n = order, valid = FormClique(matrix);
        ReadOnlySpan<int> clique = Clique;
        if (_size - valid > MostAppended)
        {
            for (int j = 0; j < _size; j++)
            {
                for (int i = j; i < _size; i++)
                {
                    factor[i + (j * n)] = matrix[clique[i] + (clique[j] * n)];
                }
            }

            return algebra.Cholesky(_size, factor, n);
        }

        while (valid < _size && Append(matrix, factor, valid))
        {
            valid++;
        }

        return valid == _size;
    }

    /// <summary>The coefficients of the regression of this variable on the rest of its clique, and the variance that is left.</summary>
    public ReadOnlySpan<double> Regress(ReadOnlySpan<double> factor, out double variance)
    {
        int n = order, last = _size - 1;
        Span<double> coefficients = _row.Span[..last];
        for (int j = last - 1; j >= 0; j--)
        {
            ReadOnlySpan<double> column = factor.Slice(j * n, _size);
            coefficients[j] = (column[last] - (j + 1 < last ? TensorPrimitives.Dot(column[(j + 1)..last], coefficients[(j + 1)..]) : 0)) / column[j];
        }

        variance = factor[last * (n + 1)] * factor[last * (n + 1)];
        return coefficients;
    }

    // Keeps what it can of the last clique, and returns the length of the start that is unchanged.
    private int FormClique(ReadOnlySpan<double> matrix)
    {
        Span<int> states = States, members = Members, sequence = Sequence;
        int variable = states.IndexOf(TensorPrimitives.Max<int>(states)), neighbours = states[variable], unchanged = _size, size = 0;
        ReadOnlySpan<double> column = matrix.Slice(variable * order, order);
        for (int k = 0; k < _size; k++)
        {
            if (double.IsNaN(column[members[k]]))
            {
                (states[members[k]], unchanged) = (Visited, Math.Min(unchanged, k));
            }
            else
            {
                members[size++] = members[k];
            }
        }

        for (int k = _visits - 1; k >= 0 && size < neighbours; k--)
        {
            if (sequence[k] is var other && states[other] == Visited && !double.IsNaN(column[other]) && KnowsAll(matrix.Slice(other * order, order), members[..size]))
            {
                (members[size++], states[other]) = (other, InClique);
            }
        }

        IsChordal &= size == neighbours;
        (members[size], sequence[_visits++], states[variable], _size) = (variable, variable, InClique, size + 1);
        for (int i = 0; i < order; i++)
        {
            states[i] += states[i] >= 0 && !double.IsNaN(column[i]) ? 1 : 0;
        }

        return unchanged;
    }

    private static bool KnowsAll(ReadOnlySpan<double> column, ReadOnlySpan<int> others)
    {
        int known = 0;
        while (known < others.Length && !double.IsNaN(column[others[known]]))
        {
            known++;
        }

        return known == others.Length;
    }

    private bool Append(ReadOnlySpan<double> matrix, Span<double> factor, int place)
    {
        int n = order;
        ReadOnlySpan<int> clique = Clique;
        Span<double> row = _row.Span[..place];
        double pivot = matrix[clique[place] * (n + 1)];
        for (int j = 0; j < place; j++)
        {
            row[j] = matrix[clique[j] + (clique[place] * n)];
        }

        for (int j = 0; j < place; j++)
        {
            double entry = factor[place + (j * n)] = row[j] / factor[j * (n + 1)];
            TensorPrimitives.MultiplyAdd(factor.Slice((j * (n + 1)) + 1, place - j - 1), -entry, row[(j + 1)..], row[(j + 1)..]);
            pivot -= entry * entry;
        }

        factor[place * (n + 1)] = Math.Sqrt(pivot);
        return pivot > 0;
    }
}
