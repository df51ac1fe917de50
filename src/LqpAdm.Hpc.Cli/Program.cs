using LqpAdm.Hpc.Cli;

using var error = new MessageWriter(Console.Error);

// A fault on another thread would otherwise abort the process.
AppDomain.CurrentDomain.UnhandledException += (_, fault) => Environment.Exit(Tool.Report((Exception)fault.ExceptionObject, error));
Rehearsal.Start(args);
using var interrupt = new Interrupt();
using Stream output = Console.OpenStandardOutput();
return Tool.Run(args, new Terminal(output, error) { IsInteractive = !Console.IsErrorRedirected, Interrupt = interrupt });
