using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The units in which the interior-point method starts, regularises and measures. Newton's direction itself does not depend on them.
/// They are the problem's <see cref="Equilibration"/>, with one level that makes a typical cost as large as a typical variable, and with
/// the operator's curvature added.
/// </summary>
internal sealed class Metric(Workspace workspace, ProblemModel model, Equilibration equilibration, Linearisation at, KktLayout layout)
{
    private readonly Slab _scale = workspace.Reserve(model.Length);
    private readonly Slab _curvature = workspace.Reserve(model.Variables);
    private double _level;

    /// <summary>The factors that equilibrate a residual. A point is divided by them.</summary>
    public ReadOnlySpan<double> Scale => _scale.Span;

    /// <summary>The typical equilibrated size of a variable, and so of a cost.</summary>
    public double Unit { get; private set; }

    /// <summary>Chooses the units at the present linearisation.</summary>
    public void Fit()
    {
        equilibration.Refresh();
        FindCurvature();
        ChooseLevel();
        FindScale();
    }

    /// <summary>Follows a new Jacobian, at the same level.</summary>
    public void Refit()
    {
        FindCurvature();
        FindScale();
    }

    // The root mean square of each row of the equilibrated J.
    [MethodImpl(Compile.Hot)]
    private void FindCurvature()
    {
        for (int b = 0; b < model.Blocks.Length; b++)
        {
            ReadOnlySpan<int> starts = at.Jacobians[b].Starts, columns = at.Jacobians[b].Columns;
            ReadOnlySpan<double> entries = at.Jacobians[b].Entries, factors = equilibration.Factors[model.Blocks[b].Range];
            Span<double> curvature = _curvature.Span[model.Blocks[b].Range];
            for (int i = 0; i < curvature.Length; i++)
            {
                double squares = 0;
                int count = 0;
                for (int k = starts[i], end = starts[i + 1]; k < end; k++)
                {
                    double entry = entries[k] * factors[columns[k]];
                    squares += entry * entry;
                    count += entry == 0 ? 0 : 1;
                }

                curvature[i] = count > 0 ? factors[i] * Math.Sqrt(squares / count) : 0;
            }
        }

        model.MakeUniform(_curvature);
    }

    // The level is the ratio of a typical cost to a typical length. A J that reaches most variables makes costs of its own.
    [MethodImpl(Compile.Hot)]
    private void ChooseLevel()
    {
        int n = model.Variables, withCurvature = 0;
        ReadOnlySpan<double> factors = equilibration.Factors, lower = model.Lower, upper = model.Upper, b = model.RightSide;
        ReadOnlySpan<double> value = model.HasCallback ? at.Value : model.Offset, curvature = _curvature.Span;
        Magnitudes costs = default, lengths = default, slopes = default;
        for (int j = 0; j < n; j++)
        {
            if (curvature[j] > 0 || layout.MeetsRows(j))
            {
                double square = factors[j] * factors[j];
                costs.Add(value[j] * value[j] * square);
                lengths.Add(lower[j] * lower[j] / square);
                lengths.Add(upper[j] * upper[j] / square);
                slopes.Add(curvature[j] * curvature[j]);
                withCurvature += curvature[j] > 0 ? 1 : 0;
            }
        }

        for (int i = 0; i < b.Length; i++)
        {
            lengths.Add(b[i] * b[i] * factors[n + i] * factors[n + i]);
        }

        double cost = Math.Sqrt(costs.Typical()), length = Math.Sqrt(lengths.Typical());
        double slope = model.HasCallback && withCurvature > 0 ? Math.Sqrt(slopes.Typical()) : 1;
        length = length > 0 ? length : withCurvature > 0 && cost > 0 ? cost / slope : 1;
        cost = cost > 0 ? cost : withCurvature > 0 ? slope * length : 1 / length;
        cost = Math.Max(cost, 2 * withCurvature > n - layout.Slacks.Length ? slope * length : 0);
        _level = cost / length;
        Unit = Math.Sqrt(cost * length);
    }

    [MethodImpl(Compile.Hot)]
    private void FindScale()
    {
        int n = model.Variables;
        Span<double> weights = _scale.Span[..n];
        ReadOnlySpan<double> factors = equilibration.Factors, curvature = _curvature.Span, value = at.Value;
        for (int j = 0; j < n; j++)
        {
            double weight = curvature[j] + (layout.MeetsRows(j) ? _level : 0);

            // A variable that meets nothing is scaled so that its cost is typical.
            double isolated = value[j] * factors[j] / Unit;
            weights[j] = weight > 0 ? weight : double.IsNormal(isolated * isolated) ? isolated * isolated : _level;
        }

        model.MakeUniform(weights);
        TensorPrimitives.Sqrt(weights, weights);
        TensorPrimitives.Divide(factors[..n], weights, weights);
        TensorPrimitives.Multiply(factors[n..], Math.Sqrt(_level), _scale.Span[n..]);
    }
}
