# Lints the files named on the command line, and fails on any finding.

# So that the linter knows the functions that the package's tests share.
for (helper in Sys.glob("r/tests/testthat/helper-*.R")) source(helper)

files <- commandArgs(trailingOnly = TRUE)
findings <- Filter(length, lapply(files, lintr::lint))
for (finding in findings) print(finding)
cat(length(files) - length(findings), "passed,", length(findings), "failed\n")
quit(status = length(findings) > 0)
