using System.Text;
using System.Text.Json;

namespace LqpAdm.Hpc.Cli;

/// <summary>The tool's surroundings: answers go to <see cref="Output"/>, and everything meant for a person to <see cref="Error"/>.</summary>
internal sealed record Terminal(Stream Output, TextWriter Error)
{
    public bool IsInteractive { get; init; }

    public Interrupt? Interrupt { get; init; }

    public void Warn(string message) => Error.WriteLine($"warning: {InputException.Printable(message)}");

    public void Print(string line) => Output.Write(Encoding.UTF8.GetBytes(line + "\n"));

    public void PrintJson(Action<Utf8JsonWriter> writeMembers) => Reports.Json.Write(Output, writeMembers);
}
