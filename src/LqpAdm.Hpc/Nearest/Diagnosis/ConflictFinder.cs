using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// After an infeasible repair, finds a small set of variables whose constraints already contradict each other. It tries one variable, a pair and
/// a block of fixed entries. Failing those it cuts down the method's certificate, and then drops each variable without which a conflict remains.
/// </summary>
internal sealed class ConflictFinder(Workspace workspace, SpectralMap spectral, RepairInput input, BlockSearch search, NearestOptions options)
{
    // The share of a certificate's trace that rounding may account for.
    private const double Doubt = 1e-7;

    private readonly int _n = input.Order;
    private readonly bool _capped = double.IsFinite(options.MaxCondition);
    private readonly Slab _sums = workspace.Reserve(input.Order);
    private readonly CliqueSweep? _sweep = input.Described > input.Order ? new(workspace, spectral.Algebra, input.Order) : null;
    private readonly Subproblem? _subproblem = input.Described > input.Order ? new(workspace, spectral, input, options.MaxCondition) : null;

    // Whether a singular block is already a conflict.
    private bool NeedsDefinite => _capped || options.Completion == Completion.MaxDeterminant;

    /// <summary>Writes the variables in ascending order, and returns their number.</summary>
    public int Find(IRepairKind repair, Span<int> conflict)
    {
        int count = FindVariable(conflict) ? 1 : FindPair(conflict) ? 2 : _sweep is null ? 0 : FindFixedBlock(conflict);
        if (count == 0)
        {
            count = FromCertificate(repair, conflict);
            count = _subproblem is null ? count : Shrink(_subproblem, conflict[..count]);
        }

        conflict[..count].Sort();
        return count;
    }

    private bool FindVariable(Span<int> conflict)
    {
        for (int i = 0; i < _n; i++)
        {
            if (input.IsKept(i) && (input.UnitDiagonal ? 1 : input.Target[i]) is var variance && (variance < input.Floor || (variance == 0 && NeedsDefinite)))
            {
                conflict[0] = i;
                return true;
            }
        }

        return false;
    }

    // An empty box, a box out of reach of the two variances, or two variances further apart than the cap.
    private bool FindPair(Span<int> conflict)
    {
        ReadOnlySpan<double> lower = input.Lower, upper = input.Upper;
        for (int j = 0, k = _n; j < _n; j++)
        {
            for (int i = j + 1; i < _n; i++, k++)
            {
                bool kept = input.IsKept(i) && input.IsKept(j);
                double reach = upper[i] == input.Floor || upper[j] == input.Floor ? 0 : Math.Sqrt(upper[i] - input.Floor) * Math.Sqrt(upper[j] - input.Floor);
                bool box = k < lower.Length && (lower[k] > upper[k] || Math.Abs(RepairInput.Clip(0, lower[k], upper[k])) > reach * (1 + input.Rounding));
                if (box || (kept && _capped && Math.Max(upper[i], upper[j]) / options.MaxCondition > Math.Min(upper[i], upper[j]) * (1 + input.Rounding)))
                {
                    (conflict[0], conflict[1]) = (j, i);
                    return true;
                }
            }
        }

        return false;
    }

    private int FindFixedBlock(Span<int> conflict)
    {
        using Lender.Loan matrix = spectral.LendMatrix();
        input.WriteFixedCorrelations(NeedsDefinite ? -input.Rounding : input.Rounding, _sums, matrix.Span);
        int m;
        using (Lender.Loan scratch = spectral.LendVectors())
        {
            if (_sweep!.AllDefinite(matrix.Span, scratch.Span))
            {
                return 0;
            }

            m = _sweep.Clique.Length;
            BlockSearch.Gather(_n, matrix.Span, _sweep.Clique, scratch.Span);
            scratch.Span[..(m * m)].CopyTo(matrix.Span);
        }

        int count = search.Find(m, matrix.Span, conflict);
        for (int k = 0; k < (count == 0 ? m : count); k++)
        {
            conflict[k] = _sweep.Clique[count == 0 ? k : conflict[k]];
        }

        return count == 0 ? m : count;
    }

    // Writes variables that are enough for the conflict, the most involved first.
    private int FromCertificate(IRepairKind repair, Span<int> conflict)
    {
        using Lender.Loan loan = spectral.LendMatrix();
        Span<double> terms = loan.Span[..Packed.Length(_n)], weights = _sums;
        repair.WriteCertificate(terms);
        int count = 0;
        for (int i = 0; i < _n; i++)
        {
            // A free variance can always be made large enough, unless the condition number is capped.
            if ((_capped || input.IsKept(i)) && IsTied(i))
            {
                conflict[count++] = i;
            }
        }

        using (Lender.Loan sums = spectral.LendValues())
        {
            count = _capped ? count : CutDown(terms, conflict[..count], sums.Span);
        }

        for (int k = 0; k < count; k++)
        {
            weights[k] = -Math.Abs(terms[conflict[k]]);
        }

        weights[..count].Sort(conflict[..count]);
        return count;
    }

    // Whether a constraint ties the variable to another. Under a cap, so does a kept variance.
    private bool IsTied(int variable)
    {
        bool tied = input.Described == _n || (_capped && input.IsKept(variable));
        for (int i = 0; i < _n && !tied; i++)
        {
            tied = i != variable && Packed.Index(_n, i, variable) is var k && (double.IsFinite(input.Lower[k]) || double.IsFinite(input.Upper[k]));
        }

        return tied;
    }

    // A principal block of a semidefinite certificate is one too, while its largest product with the boxes stays negative. This replaces
    // each entry by its part in that product, and drops the variable that helps least for as long as that holds.
    private int CutDown(Span<double> terms, Span<int> variables, Span<double> sums)
    {
        ReadOnlySpan<double> lower = input.Lower, upper = input.Upper;
        double total = 0, trace = 0;

        // A completion's certificate is definite beyond doubt, and need only rule out the matrices that are not singular.
        (double lift, double doubt) = NeedsDefinite ? (MaxDetCompletion.Singular, 0) : (0.0, Doubt);
        sums.Clear();
        for (int a = 0; a < variables.Length && lower.Length > _n; a++)
        {
            for (int b = 0, i = variables[a]; b <= a; b++)
            {
                int j = variables[b], k = Packed.Index(_n, i, j);
                double reach = Math.Sqrt(upper[i] - input.Floor) * Math.Sqrt(upper[j] - input.Floor);
                terms[k] *= i == j ? reach * (1 - lift) : 2 * RepairInput.Clip(terms[k] > 0 ? reach : -reach, lower[k], upper[k]);
                (total, trace) = (total + terms[k], trace + (i == j ? terms[k] : 0));
                sums[i] += terms[k];
                sums[j] += i == j ? 0 : terms[k];
            }
        }

        int count = variables.Length;
        while (count > 2)
        {
            int idlest = 0;
            for (int a = 1; a < count; a++)
            {
                idlest = sums[variables[a]] > sums[variables[idlest]] ? a : idlest;
            }

            int dropped = variables[idlest];
            if (!((total -= sums[dropped]) < -doubt * trace))
            {
                break;
            }

            variables[idlest] = variables[--count];
            foreach (int i in variables[..count])
            {
                sums[i] -= terms[Packed.Index(_n, i, dropped)];
            }
        }

        return count;
    }

    // The deletion filter, from the least involved variable up.
    private static int Shrink(Subproblem subproblem, Span<int> variables)
    {
        int count = Math.Min(variables.Length, subproblem.Capacity);
        if (count < variables.Length && !subproblem.IsInfeasible(variables[..count]))
        {
            return variables.Length;
        }

        for (int k = count - 1; k >= 0 && count > 2; k--)
        {
            (variables[k], variables[count - 1]) = (variables[count - 1], variables[k]);
            count -= subproblem.IsInfeasible(variables[..(count - 1)]) ? 1 : 0;
        }

        return count;
    }
}
