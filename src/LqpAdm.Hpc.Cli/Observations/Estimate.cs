using System.Text.Json;
using LqpAdm.Hpc.Cli.Reports;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Observations;

/// <summary>The pairwise-complete matrix of a file of observations, and what a user should know about it.</summary>
internal sealed class Estimate
{
    // Under this many observations, a correlation's standard error is over a third.
    private const int FewObservations = 10;

    private const int MostNamed = 20;

    private readonly bool _correlation;
    private readonly int _observations, _unknownPairs;
    private readonly long _gaps;
    private readonly double _fewest = double.PositiveInfinity, _most = double.NegativeInfinity;
    private readonly int[] _constant;

    public Estimate(Matrix data, string file, Settings settings, ReadOptions options)
    {
        int n = data.Columns;
        options.Admit(file, n, n);
        Limits.RequireMemory(file, $"{data.Rows} observations of {n} variables", 4.0 * sizeof(double) * n * (n + data.Rows));
        _correlation = options.Correlation;
        _observations = data.Rows;
        _gaps = data.Values.Count(double.IsNaN);
        Counts = new double[n * n];
        Matrix = data with { Rows = n, Values = new double[n * n], RowLabels = data.ColumnLabels, Corner = "", IsPartOfFile = true };
        if (_correlation)
        {
            Pairwise.Correlations(data.Values, n, Matrix.Values, Counts, settings.MinObservations ?? 2, settings.Solver);
        }
        else
        {
            Pairwise.Covariances(data.Values, n, Matrix.Values, Counts, settings.MinObservations ?? 2, settings.Solver);
        }

        int[] idle = [.. Enumerable.Range(0, n).Where(j => Counts[j * (n + 1)] == 0 || Matrix[j, j] == 0)];
        int[] scarce = Array.FindAll(idle, j => ObservationFile.Column(data, j).Count(double.IsFinite) < (settings.MinObservations ?? 2));
        _constant = [.. idle.Except(scarce)];
        for (int k = 0; k < Counts.Length; k++)
        {
            Matrix.Values[k] = Counts[k] == 0 ? double.NaN : Matrix.Values[k];
            if (k / n < k % n)
            {
                _unknownPairs += Counts[k] == 0 ? 1 : 0;
                (_fewest, _most) = Counts[k] == 0 ? (_fewest, _most) : (Math.Min(_fewest, Counts[k]), Math.Max(_most, Counts[k]));
            }
        }

        if (n > 1 && double.IsInfinity(_fewest))
        {
            throw new InputException(file, $"no pair of variables shares {settings.MinObservations ?? 2} observations that vary.");
        }

        Warn(_constant, "constant", _correlation ? "the correlations are unknown" : "the variance and the covariances are 0");
        Warn(scarce, "too few observations", "every entry is unknown");
        if (settings.MinObservations is null && _fewest < FewObservations && _fewest < _most)
        {
            options.Warn($"{file}: some pair rests on only {_fewest} observations. See --min-observations and --weights counts.");
        }

        void Warn(int[] columns, string fault, string outcome)
        {
            if (columns.Length > 0)
            {
                string names = string.Join(", ", columns.Take(MostNamed).Select(j => ObservationFile.Name(data, j)));
                string more = columns.Length > MostNamed ? $" and {columns.Length - MostNamed} more" : "";
                options.Warn($"{file}: {fault}, so that {outcome}: {(columns.Length > 1 ? "columns" : "column")} {names}{more}.");
            }
        }
    }

    /// <summary>NaN marks an unknown entry.</summary>
    public Matrix Matrix { get; }

    /// <summary>The observations behind each entry; zero for an unknown one.</summary>
    public double[] Counts { get; }

    /// <summary>What was computed, in one line.</summary>
    public string Description =>
        $"pairwise-complete {(_correlation ? "correlations" : "covariances")} of {Spelling.Count(Matrix.Rows, "variable")}, "
        + $"from {_observations} observations with {Spelling.Count(_gaps, "gap")}"
        + (_gaps == 0 || Matrix.Rows == 1 ? "" : _fewest == _most ? $"; a pair shares {_most}" : $"; a pair shares {_fewest} to {_most}");

    /// <summary>The report's field "data".</summary>
    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteStartObject("data");
        json.WriteNumber("observations", _observations);
        json.WriteNumber("variables", Matrix.Rows);
        json.WriteNumber("gaps", _gaps);
        json.WriteReal("fewestShared", _fewest);
        json.WriteReal("mostShared", _most);
        json.WriteNumber("unknownPairs", _unknownPairs);
        new ConflictReport(Matrix, _constant).WriteJson(json, "constant");
        json.WriteEndObject();
    }

    /// <summary>The fewest observations that a pair must share, if the user said, and the threads and pool to use.</summary>
    public sealed record Settings(int? MinObservations, SolverOptions Solver);
}
