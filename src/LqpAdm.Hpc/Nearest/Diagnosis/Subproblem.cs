using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>Tests whether the constraints on a few variables contradict each other by themselves, with a small repair of its own.</summary>
internal sealed class Subproblem
{
    /// <summary>The most variables. Each is tested by a solve of this order, so the cost grows as its fourth power.</summary>
    public const int LargestOrder = 32;

    private readonly RepairInput _whole, _input;
    private readonly IRepairKind _repair;
    private readonly NearestOptions _options;
    private readonly Slab _matrix, _answer, _lower, _upper;
    private readonly bool[] _kept;
    private readonly bool _capped;

    public Subproblem(Workspace workspace, SpectralMap spectral, RepairInput whole, double maxCondition)
    {
        int m = Capacity = Math.Min(whole.Order, LargestOrder);
        (_whole, _kept, _capped) = (whole, new bool[m * m], double.IsFinite(maxCondition));
        (_matrix, _answer, _lower, _upper) = (workspace.Reserve(m * m), workspace.Reserve(m * m), workspace.Reserve(m * m), workspace.Reserve(m * m));

        // A solve that runs out of iterations proves nothing, which only leaves the conflict larger.
        _options = new NearestOptions
        {
            Method = SolveMethod.Newton,
            MaxIterations = _capped ? 300 : 60,
            Fixed = _kept,
            Lower = _lower.Memory,
            Upper = _upper.Memory,
            MinEigenvalue = _capped ? whole.Floor : 0,
            MaxCondition = maxCondition,
        };
        _input = new RepairInput(workspace, m, _options, unitDiagonal: false);
        var own = new SpectralMap(workspace, spectral.Algebra, spectral.Eigensolver, m);
        _repair = _capped ? new ConditionRepair(workspace, own, _input, _options) : new ConvexRepair(workspace, own, _input, _options);
    }

    public int Capacity { get; }

    /// <summary>Whether a certificate shows that no valid matrix meets the constraints among these variables.</summary>
    public bool IsInfeasible(ReadOnlySpan<int> variables)
    {
        int m = Capacity, n = _whole.Order;
        Span<double> matrix = _matrix, lower = _lower, upper = _upper;
        matrix.Clear();
        lower.Fill(double.NegativeInfinity);
        upper.Fill(double.PositiveInfinity);
        for (int j = 0; j < m; j++)
        {
            // The places to spare hold free variables.
            int column = variables[j < variables.Length ? j : 0];
            _kept[j * (m + 1)] = j < variables.Length && _whole.IsKept(column);
            matrix[j * (m + 1)] = _capped ? Math.Max(_whole.Target[column], _whole.Lower[column]) : 1;
            for (int i = j + 1; i < variables.Length; i++)
            {
                int k = Packed.Index(n, variables[i], column);
                double unit = Unit(variables[i]) * Unit(column);
                if (unit > 0 && double.IsFinite(unit))
                {
                    (lower[i + (j * m)], upper[i + (j * m)]) = (_whole.Lower[k] / unit, _whole.Upper[k] / unit);
                }
            }
        }

        _input.Read(matrix, _answer);
        return _repair.Solve(_answer, warm: false, new Budget(_options, default)).Status == SolveStatus.Infeasible;
    }

    // Without a cap on the condition number, the test is of X − floor · I on its correlation scale.
    private double Unit(int variable) => _capped ? 1 : Math.Sqrt(_whole.Upper[variable] - _whole.Floor);
}
