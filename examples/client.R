#!/usr/bin/env Rscript
# Fit a table as a pipeline should: submit, retry safely, wait, fetch. Needs the packages curl and jsonlite.
#
#     client.R counts.csv fit.csv kernel=wendland scale=0.75
#
# Or source() this file and call bandratio_fit(a_data_frame, kernel = "wendland", scale = 0.75).
# BANDRATIO_URL names the server, and BANDRATIO_API_KEY holds the key if it needs one.

# Tells a connection that was lost from a wrong address or certificate, which no retry cures.
# It goes by libcurl's words, since older versions of the package give no code.
bandratio_may_pass <- function(reason) {
  !grepl("unsupported protocol|not supported|URL (using|rejected)|resolve (host|proxy)|certificate|wrong version number|HTTP/0.9", reason, ignore.case = TRUE)
}

# Makes one request, again and again while the server is busy or out of reach.
bandratio_call <- function(path, headers = list(), body = NULL, attempts = 10) {
  url <- paste0(sub("/+$", "", Sys.getenv("BANDRATIO_URL", "http://localhost:8080")), path)
  key <- Sys.getenv("BANDRATIO_API_KEY")
  if (nzchar(key)) headers$Authorization <- paste("Bearer", key)
  for (attempt in seq_len(attempts)) {
    handle <- curl::handle_setheaders(curl::new_handle(timeout = 120), .list = headers)
    if (!is.null(body)) curl::handle_setopt(handle, postfieldsize = length(body), postfields = body)
    reply <- tryCatch(curl::curl_fetch_memory(url, handle), error = identity)
    pause <- min(0.25 * 2^attempt, 30)
    if (inherits(reply, "error")) {
      reason <- paste0(url, ": ", conditionMessage(reply))
      if (!bandratio_may_pass(conditionMessage(reply))) break
    } else {
      if (reply$status_code < 300) return(reply$content)
      reason <- paste0("status ", reply$status_code, ": ", rawToChar(reply$content))
      if (!reply$status_code %in% c(408, 429, 502, 503, 504)) break
      seconds <- curl::parse_headers_list(reply$headers)[["retry-after"]]
      if (isTRUE(grepl("^[0-9]+$", seconds))) pause <- as.numeric(seconds)
    }
    if (attempt < attempts) {
      message(reason, "; trying again in ", pause, " s")
      Sys.sleep(pause)
    }
  }
  stop(reason, call. = FALSE)
}

bandratio_json <- function(...) jsonlite::fromJSON(rawToChar(bandratio_call(...)))

# Fits a data frame, or the file at a path, with these query parameters. Returns the bytes of the result, as CSV.
bandratio_fit_csv <- function(table, ...) {
  if (is.data.frame(table)) {
    path <- tempfile(fileext = ".csv")
    on.exit(unlink(path))
    utils::write.csv(table, path, row.names = FALSE, fileEncoding = "UTF-8")
    table <- path
  }
  options <- vapply(list(...), function(value) curl::curl_escape(paste(value, collapse = ",")), "")
  query <- paste(names(options), options, sep = "=", collapse = "&")
  # Every attempt carries the same key, so a submission whose reply was lost makes no second job.
  # The key does not come from R's generator, which set.seed would make repeat.
  key <- paste0(basename(tempfile("r")), format(Sys.time(), "-%Y%m%d%H%M%OS6"))
  headers <- list("Content-Type" = "text/csv", Prefer = "respond-async", "Idempotency-Key" = key)
  job <- bandratio_json(paste0("/v1/fits?", query), headers, readBin(table, "raw", file.size(table)))
  location <- paste0("/v1/jobs/", job$id)
  while (job$status %in% c("accepted", "running")) {
    job <- bandratio_json(location, list(Prefer = "wait=60"))
  }
  if (job$status != "successful") {
    stop("job ", job$id, " ", job$status, ": ", jsonlite::toJSON(job$error, auto_unbox = TRUE), call. = FALSE)
  }
  for (detail in bandratio_json(paste0(location, "/result"))$warnings$detail) {
    warning(detail, call. = FALSE)
  }
  bandratio_call(paste0(location, "/result?format=csv"))
}

# The same, as a data frame. A carried column stays text if numbers would alter it, as they would a long id or 007.
bandratio_fit <- function(table, ...) {
  text <- rawToChar(bandratio_fit_csv(table, ...))
  Encoding(text) <- "UTF-8"
  fit <- utils::read.csv(text = text, check.names = FALSE, colClasses = "character", na.strings = "")
  own <- grepl("^(x|y|z|lon|lat|source_(fraction|significance))$|^(ratio|quantity|hardness|log_ratio|numerator|denominator)_", names(fit))
  unchanged <- function(column) {
    converted <- utils::type.convert(column, as.is = TRUE)
    if (identical(as.character(converted), column)) converted else column
  }
  fit[own] <- lapply(fit[own], utils::type.convert, as.is = TRUE, numerals = "allow.loss")
  fit[!own] <- lapply(fit[!own], unchanged)
  fit
}

if (sys.nframe() == 0) {
  arguments <- commandArgs(trailingOnly = TRUE)
  options <- arguments[-(1:2)]
  if (length(arguments) < 2 || !all(grepl("=", options))) stop("usage: client.R TABLE OUTPUT.csv [name=value ...]", call. = FALSE)
  fit <- do.call(bandratio_fit_csv, c(arguments[1], stats::setNames(as.list(sub("^[^=]*=", "", options)), sub("=.*", "", options))))
  writeBin(fit, arguments[2])
}
