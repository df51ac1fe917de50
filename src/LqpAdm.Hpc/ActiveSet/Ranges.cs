using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.ActiveSet;

/// <summary>
/// The vectors of a problem whose slacks have become ranges of its rows, laid out like the constraints of <see cref="Responses"/>.
/// A slack's cost is a fixed part of its row's multiplier.
/// </summary>
internal sealed class Ranges(Workspace workspace, ProblemModel model, SlackColumns columns, Responses responses)
{
    private readonly Slab _lower = workspace.Reserve(responses.Length);
    private readonly Slab _upper = workspace.Reserve(responses.Length);
    private readonly Slab _unconstrained = workspace.Reserve(responses.Length);
    private readonly Slab _prices = workspace.Reserve(model.Rows);
    private readonly Slab _force = workspace.Reserve(responses.Order);

    public ReadOnlySpan<double> Lower => _lower.Span;

    public ReadOnlySpan<double> Upper => _upper.Span;

    /// <summary>The constraints' values when none is held.</summary>
    public ReadOnlySpan<double> Unconstrained => _unconstrained.Span;

    /// <summary>The bound at which a multiplier has this sign.</summary>
    [MethodImpl(Compile.Inline)]
    public double Bound(int constraint, int side) => side > 0 ? Lower[constraint] : Upper[constraint];

    /// <summary>Takes in the model's q, b and bounds.</summary>
    [MethodImpl(Compile.Hot)]
    public void Load()
    {
        Span<double> lower = _lower.Span, upper = _upper.Span, force = _force.Span, prices = _prices.Span;
        ReadOnlySpan<double> low = model.Lower, high = model.Upper, q = model.Offset, b = model.RightSide;
        ReadOnlySpan<double> entries = responses.SlackEntries;
        ReadOnlySpan<int> curved = columns.Curved, slackOf = columns.SlackOf;
        lower.Clear();
        upper.Clear();
        for (int k = 0; k < curved.Length; k++)
        {
            lower[k] = low[curved[k]];
            upper[k] = high[curved[k]];
            force[k] = -q[curved[k]];
        }

        responses.Respond(force, responses.Zeros, _unconstrained);
        for (int i = 0, k = responses.FirstRow; i < slackOf.Length; i++, k++)
        {
            int j = slackOf[i];
            double one = j < 0 ? b[i] : b[i] - (entries[i] * low[j]), other = j < 0 ? b[i] : b[i] - (entries[i] * high[j]);
            lower[k] = double.MinNative(one, other);
            upper[k] = double.MaxNative(one, other);
            prices[i] = j < 0 || q[j] == 0 ? 0 : q[j] / entries[i];
            if (prices[i] != 0)
            {
                Vectors.Combine(1, Unconstrained, prices[i], responses.Column(k), _unconstrained);
            }
        }
    }

    /// <summary>The side on which a point w holds a constraint, or 0: a variable by lying on a bound, and a row by its multiplier.</summary>
    public int SideIn(ReadOnlySpan<double> w, int constraint)
    {
        int row = constraint - responses.FirstRow;
        if (row >= 0)
        {
            return row < model.Rows ? Math.Sign(w[model.Variables + row] - _prices.Span[row]) : 0;
        }

        double value = constraint < columns.Curved.Length ? w[columns.Curved[constraint]] : double.NaN;
        return value <= Lower[constraint] ? 1 : value >= Upper[constraint] ? -1 : 0;
    }

    /// <summary>Writes the point w that has these values of the constraints. A variable that is held lies exactly on its bound.</summary>
    [MethodImpl(Compile.Hot)]
    public void Write(ReadOnlySpan<double> values, WorkingSet held, Span<double> w)
    {
        ReadOnlySpan<int> curved = columns.Curved, slackOf = columns.SlackOf, members = held.Members, sides = held.Sides;
        ReadOnlySpan<double> b = model.RightSide, entries = responses.SlackEntries, multipliers = held.Multipliers;
        Span<double> lambda = w[model.Variables..];
        int firstRow = responses.FirstRow;
        _prices.Span.CopyTo(lambda);
        for (int k = 0; k < curved.Length; k++)
        {
            w[curved[k]] = values[k];
        }

        for (int i = 0; i < slackOf.Length; i++)
        {
            if (slackOf[i] >= 0)
            {
                w[slackOf[i]] = (b[i] - values[firstRow + i]) / entries[i];
            }
        }

        for (int k = 0; k < members.Length; k++)
        {
            int row = members[k] - firstRow, j = row < 0 ? curved[members[k]] : slackOf[row];
            if (j >= 0)
            {
                w[j] = (sides[k] > 0) == (row < 0 || entries[row] < 0) ? model.Lower[j] : model.Upper[j];
            }

            if (row >= 0)
            {
                lambda[row] += multipliers[k];
            }
        }
    }

    /// <summary>Adds to the values what removes the reduced costs g of a point, apart from the multipliers of its held variables.</summary>
    public void Correct(ReadOnlySpan<double> reducedCosts, WorkingSet held, Span<double> values)
    {
        Span<double> force = _force.Span;
        for (int k = 0; k < force.Length; k++)
        {
            force[k] = -reducedCosts[columns.Curved[k]];
        }

        for (int k = 0; k < held.Count; k++)
        {
            if (held.Members[k] < force.Length)
            {
                force[held.Members[k]] += held.Multipliers[k];
            }
        }

        responses.Respond(force, values, values);
    }
}
