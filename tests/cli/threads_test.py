"""Many files over several threads: the order of their output, and its end."""

import os
import unittest

from command import PATIENCE, CommandTest, read_some, write


class Threads(CommandTest):
    def test_output_keeps_the_order_of_the_arguments(self):
        for i in range(600):
            write(
                f"{i:03}.xml",
                f"<r><a>{i}</a>{'<b/>' * (40000 if i % 300 == 0 else 1)}{'</r>' if i % 7 else ''}",
            )
        script = "tdx query --values -e //a ???.xml missing.xml -j {} 2>&1"
        expected = self.shell(script.format(1), 2)[0]
        self.assertEqual(
            [line for line in expected.splitlines() if line.isdigit()], list(map(str, range(600)))
        )
        self.assertEqual(expected.count("error:"), 87)
        for threads in (2, 3, 8):
            self.assertEqual(self.shell(script.format(threads), 2)[0], expected)
            self.assertEqual(self.shell(f"tdx query -qce //a ??1.xml -j {threads}", 1)[0], "")
            self.assertEqual(self.shell(f"tdx query -ce //a ???.xml -j {threads}", 1)[0], "600\n")

    def test_more_output_than_may_be_held_waits_for_its_turn(self):
        write("large.xml", f"<a>{'x' * 3_000_000}</a>")
        script = "tdx check --canonical -j 4 <(sleep 0.3; echo '<first/>') large.xml large.xml large.xml"
        self.assertTrue(self.shell(script)[0] == "<first></first>" + f"<a>{'x' * 3_000_000}</a>" * 3)

    def test_one_thread_means_none_is_started(self):
        process = self.start("query", "-j", "1", "--mode", "split", "-e", "//@k", "-", "orders.xml")
        process.stdin.write(b"<a k='1'>")
        self.assertEqual(read_some(process.stdout.fileno()), b"1\n")
        self.assertEqual(len(os.listdir(f"/proc/{process.pid}/task")), 1)

    def test_a_closed_output_ends_endless_work_quietly(self):
        endless = "<(echo '<r>'; yes '<a>x</a>' 2>/dev/null)"
        for arguments in ["-j 1", "--mode pipeline -j 3", "--mode split -j 3", f"-j 3 {endless} {endless}"]:
            self.assertEqual(
                self.shell(f"tdx query -e //a {arguments} {endless} | head -1", 2), ("<a>x</a>\n", "")
            )

    def test_a_closed_output_ends_the_generator(self):
        process = self.start("generate", "-s", "orders.xsd", "--root", "orders", "--size", "1TB")
        process.stdout.close()
        self.assertEqual(process.wait(PATIENCE), 2)


if __name__ == "__main__":
    unittest.main()
