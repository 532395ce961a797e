using System.Diagnostics;
using System.Net;
using System.Net.NetworkInformation;

namespace MalariaHpc.Tests.Cli.Slurm;

/// <summary>A private Slurm of two nodes on loopback, from slurm-local.sh.</summary>
internal sealed class LocalSlurm : IDisposable
{
    private const int Ports = 3;

    private readonly Sandbox box;

    public LocalSlurm()
    {
        string[] tools = ["slurmctld", "slurmd", "munged", "sbatch", "ss"];
        Command.Require(OperatingSystem.IsLinux() && tools.All(tool => Command.Find(tool) is not null), "Slurm");
        Command.Require(Environment.IsPrivilegedProcess, "The root account, which the private Slurm runs under,");
        Command.Require(IsHostNameLoopback(), "A host name that stands for 127.0.0.1 alone");
        box = new();

        // munged wants others to be able to reach its socket.
        Command.Run(Command.Of("chmod", box.Root, "755", ".")).Expect(0);
        ProcessStartInfo start = Script("up");
        start.Environment["PORT"] = $"{FirstOfFreePorts()}";
        Command.Run(start).Expect(0);
    }

    /// <summary>Points a command at this Slurm and at no other.</summary>
    public ProcessStartInfo Here(ProcessStartInfo start)
    {
        foreach (string name in start.Environment.Keys.ToList())
        {
            if (name.StartsWith("SLURM_") || name.StartsWith("SBATCH_")) start.Environment.Remove(name);
        }

        start.Environment["SLURM_CONF"] = box.PathOf("slurm", "slurm.conf");
        return start;
    }

    public string Run(string command, params string[] arguments) =>
        Command.Run(Here(Command.Of(command, box.Root, arguments))).Expect(0).Output;

    public void Dispose()
    {
        Command.Run(Script("down")).Expect(0);
        box.Dispose();
    }

    private static bool IsHostNameLoopback()
    {
        string addresses = Command.Run(Command.Of("getent", "/", "ahostsv4", Dns.GetHostName())).Output;
        string[] lines = addresses.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        return lines.Length > 0 && lines.All(line => line.StartsWith("127.0.0.1 "));
    }

    private static int FirstOfFreePorts()
    {
        IPEndPoint[] listeners = IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners();
        HashSet<int> taken = [.. listeners.Select(listener => listener.Port)];
        int lowest = 16817 + (Environment.ProcessId % 500 * Ports);
        return Enumerable.Range(lowest, 1000).First(port => !taken.Overlaps(Enumerable.Range(port, Ports)));
    }

    private ProcessStartInfo Script(string verb)
    {
        string script = Repository.PathOf("tests", "MalariaHpc.Tests", "Cli", "Slurm", "slurm-local.sh");
        return Here(Command.Of("bash", box.Root, script, verb, "slurm"));
    }
}
