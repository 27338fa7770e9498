"""The published method at its strongest: SCRAM lists the cut sets, and HiGHS solves their LP.

Usage: python benchmarks/pipeline.py TREE.xml REPORT.xml. It prints the LP's optimum.
"""

import subprocess
import sys
from array import array

import numpy as np
from lxml import etree
from scipy.optimize import linprog
from scipy.sparse import csr_array


def main(tree, report):
    subprocess.run(["scram", "--bdd", "-l", "1000", "--no-indent", "-o", report, tree], check=True)
    number, columns, starts = {}, array("i"), array("q", [0])
    for _, product in etree.iterparse(report, tag="product"):
        for event in product.iterfind("basic-event"):
            columns.append(number.setdefault(event.get("name"), len(number)))
        starts.append(len(columns))
        product.clear()
        while product.getprevious() is not None:
            del product.getparent()[0]
    cutsets = csr_array((np.full(len(columns), -1.0), columns, starts))
    print(linprog(np.ones(len(number)), cutsets, np.full(cutsets.shape[0], -1.0)).fun)


if __name__ == "__main__":
    main(*sys.argv[1:])
