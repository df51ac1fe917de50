using System.Text.Json;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Reports;

/// <summary>Names the variables of a conflict, and says what is wrong with them.</summary>
internal sealed class ConflictReport(Matrix matrix, int[] variables)
{
    private const int MostNamed = 20, MostWithEntries = 4;

    private string Names => variables.Length > MostNamed
        ? $"{string.Join(", ", variables.Take(MostNamed).Select(Name))} and {variables.Length - MostNamed} more (--json lists them)"
        : $"{string.Join(", ", variables.SkipLast(1).Select(Name))}{(variables.Length > 1 ? " and " : "")}{Name(variables[^1])}";

    /// <summary>A field that lists the variables: by label if there are any, and otherwise by position from 1.</summary>
    public void WriteJson(Utf8JsonWriter json, string field = "conflict") => json.WriteArray(field, variables, variable =>
    {
        if (matrix.Names is string[] names)
        {
            json.WriteStringValue(names[variable]);
        }
        else
        {
            json.WriteNumberValue(variable + 1);
        }
    });

    /// <summary>Why a matrix is not valid.</summary>
    public string OfCheck(bool correlation, double floor) => variables switch
    {
        [int i] when correlation && matrix[i, i] != 1 && floor <= 1 => $"the diagonal entry of variable {Name(i)} is {matrix[i, i]}, not 1",
        [int i] => Variance(i, matrix[i, i], floor),
        [int i, int j] when Math.Abs(matrix[i, j] - matrix[j, i]) > 1e-12 * Math.Abs(matrix[i, j]) =>
            $"variables {Names}: the matrix is not symmetric, with {matrix[i, j]} against {matrix[j, i]}",
        _ => $"variables {Names} are inconsistent by themselves{(floor > 0 ? $", given the floor {floor}" : "")}{Entries((_, _) => true)}",
    };

    /// <summary>Why a repair has no answer.</summary>
    public string OfRepair(NearestOptions options, bool correlation)
    {
        int n = matrix.Rows;
        bool completes = options.Completion == Completion.MaxDeterminant;
        if (!options.ShrinkTo.IsEmpty)
        {
            return $"no step gives a valid matrix. With the kept entries, the target itself is not valid on {Names}";
        }

        if (variables is [int only])
        {
            return (correlation || (options.CorrelationScale && matrix[only, only] > 0))
                ? $"the floor {options.MinEigenvalue} is over 1, the variance of variable {Name(only)} and of every other in a correlation matrix"
                : $"{Variance(only, matrix[only, only], options.MinEigenvalue)}, and is kept{(matrix[only, only] > 0 ? ". With --scale correlation, the floor applies to the correlations" : "")}";
        }

        bool IsFixed(int i, int j) => (!options.Fixed.IsEmpty && (options.Fixed.Span[(i * n) + j] || options.Fixed.Span[(j * n) + i]))
            || (completes && (options.Weights.IsEmpty || options.Weights.Span[(i * n) + j] > 0));
        string?[] conditions =
        [
            options.Fixed.IsEmpty ? null : "fixed entries",
            options.Lower.IsEmpty && options.Upper.IsEmpty ? null : "bounds",
            options.KeepDiagonal ? "kept variances" : null,
            options.MinEigenvalue > 0 ? "floor" : null,
            double.IsFinite(options.MaxCondition) ? "cap on the condition number" : null,
        ];
        return completes
            ? $"the known entries of variables {Names} admit no definite completion{Entries(IsFixed)}. --complete nearest moves them as little as it can"
            : $"no valid matrix on variables {Names} meets the {string.Join(" and the ", conditions.OfType<string>())}{Entries(IsFixed)}";
    }

    private string Name(int variable) => matrix.Names is string[] names ? InputException.Printable(names[variable]) : $"{variable + 1}";

    private string Variance(int variable, double variance, double floor) =>
        $"variance {Name(variable)} is {variance}, which is {(variance < 0 ? "negative" : floor > 0 ? $"under the floor {floor}" : "not positive")}";

    private string Entries(Func<int, int, bool> matters)
    {
        string[] entries = variables.Length > MostWithEntries ? []
            : [.. variables.SelectMany(i => variables.Where(j => i < j && matters(i, j)).Select(j => $"{Name(i)} / {Name(j)} = {matrix[i, j]:g6}"))];
        return entries.Length == 0 ? "" : $" ({string.Join(", ", entries)})";
    }
}
