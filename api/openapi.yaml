# Generators and Swagger UI misread YAML's merge keys and objects in a query, so share by $ref and give each parameter its own entry.
openapi: 3.0.3
info:
  title: Bandratio
  version: '1'
  description: |
    Estimates the ratio of two Poisson means, and a quantity derived from it, with credible intervals.

    Send JSON, or a file (a table, FITS, NetCDF, HDF5 or Parquet) with its options in the query. A cheap fit is answered at once. A larger one becomes a job, and so does one that proves slower than expected, so any fit may answer 202.
    Unknown fields and parameters are refused. `null` for an option means that it is not set. In an array it is a missing value and never 0. In a result it is whatever is not finite.
    "Per bin" means one number, or an array with one for each bin.
servers:
  - url: /
security:
  - apiKey: []
  - {}
tags:
  - {name: fits, description: Ratios and intensities from counts or events.}
  - {name: jobs, description: 'Fits that run in the background. To get an id, send a fit with `Prefer: respond-async`.'}
  - {name: distributions, description: 'Parameters are numbers, or arrays of one length. A fit''s `posterior` is a valid beta-prime law. A request that would take too long gets 413, which says how many values to send at a time.'}
  - {name: operations, description: Probes and metrics. They need no key.}

paths:
  /v1/fits:
    post:
      operationId: fit
      tags: [fits]
      summary: Fit the ratio of two channels
      description: |
        With a JSON body, the options are its fields. The parameters from `numerator` on are for a file only.
        A parameter that names a column takes the column of its own name by default. A list has commas between its items.
        In a FITS, NetCDF, HDF5 or Parquet file it names an array, or a part of one as in NumPy: `NAME[328:2328]`, `NAME[:,2]`. A multipart part of the parameter's name gives that array from a file of its own.
      parameters:
        - $ref: '#/components/parameters/Prefer'
        - $ref: '#/components/parameters/IdempotencyKey'
        - $ref: '#/components/parameters/Format'
        - $ref: '#/components/parameters/Title'
        - $ref: '#/components/parameters/XLabel'
        - $ref: '#/components/parameters/YLabel'
        - $ref: '#/components/parameters/RatioLabel'
        - $ref: '#/components/parameters/QuantityLabel'
        - $ref: '#/components/parameters/Carry'
        - $ref: '#/components/parameters/Table'
        - $ref: '#/components/parameters/Numerator'
        - $ref: '#/components/parameters/Denominator'
        - $ref: '#/components/parameters/Counts'
        - $ref: '#/components/parameters/X'
        - $ref: '#/components/parameters/Y'
        - $ref: '#/components/parameters/Z'
        - $ref: '#/components/parameters/Lon'
        - $ref: '#/components/parameters/Lat'
        - $ref: '#/components/parameters/Grid'
        - $ref: '#/components/parameters/Time'
        - $ref: '#/components/parameters/Period'
        - $ref: '#/components/parameters/Group'
        - $ref: '#/components/parameters/SharedPrior'
        - $ref: '#/components/parameters/Ignore'
        - $ref: '#/components/parameters/Mask'
        - $ref: '#/components/parameters/Combine'
        - $ref: '#/components/parameters/Model'
        - $ref: '#/components/parameters/Exposure'
        - $ref: '#/components/parameters/DeadTime'
        - $ref: '#/components/parameters/Kernel'
        - $ref: '#/components/parameters/Scale'
        - $ref: '#/components/parameters/Gamma'
        - $ref: '#/components/parameters/C'
        - $ref: '#/components/parameters/Mean'
        - $ref: '#/components/parameters/MeanSD'
        - $ref: '#/components/parameters/PriorShape'
        - $ref: '#/components/parameters/PriorRate'
        - $ref: '#/components/parameters/Background'
        - $ref: '#/components/parameters/ExpectedBackground'
        - $ref: '#/components/parameters/BackgroundRange'
        - $ref: '#/components/parameters/AreaRatio'
        - $ref: '#/components/parameters/Alpha'
        - $ref: '#/components/parameters/BackgroundPriorShape'
        - $ref: '#/components/parameters/BackgroundPriorRate'
        - $ref: '#/components/parameters/Adaptive'
        - $ref: '#/components/parameters/Tune'
        - $ref: '#/components/parameters/Hyperparameters'
        - $ref: '#/components/parameters/Solver'
        - $ref: '#/components/parameters/Rank'
        - $ref: '#/components/parameters/MaxIterations'
        - $ref: '#/components/parameters/Level'
        - $ref: '#/components/parameters/RatioInterval'
        - $ref: '#/components/parameters/Include'
        - $ref: '#/components/parameters/Label'
        - $ref: '#/components/parameters/M'
        - $ref: '#/components/parameters/Z0'
        - $ref: '#/components/parameters/P'
        - $ref: '#/components/parameters/MSD'
        - $ref: '#/components/parameters/Z0SD'
        - $ref: '#/components/parameters/Correlation'
        - $ref: '#/components/parameters/ExceedsRatio'
        - $ref: '#/components/parameters/ExceedsQuantity'
        - $ref: '#/components/parameters/Region'
        - $ref: '#/components/parameters/RegionWeights'
        - $ref: '#/components/parameters/Versus'
        - $ref: '#/components/parameters/Regions'
        - $ref: '#/components/parameters/Draws'
        - $ref: '#/components/parameters/Seed'
        - $ref: '#/components/parameters/TruthRatio'
        - $ref: '#/components/parameters/TruthQuantity'
        - $ref: '#/components/parameters/PredictShape'
        - $ref: '#/components/parameters/PredictOrigin'
        - $ref: '#/components/parameters/PredictStep'
        - $ref: '#/components/parameters/PredictTime'
        - $ref: '#/components/parameters/Band'
        - $ref: '#/components/parameters/Energy'
        - $ref: '#/components/parameters/NumeratorRange'
        - $ref: '#/components/parameters/DenominatorRange'
        - $ref: '#/components/parameters/WindowMin'
        - $ref: '#/components/parameters/WindowMax'
        - $ref: '#/components/parameters/WindowPolygon'
        - $ref: '#/components/parameters/WindowIntervals'
        - $ref: '#/components/parameters/WindowParts'
        - $ref: '#/components/parameters/WindowHoles'
        - $ref: '#/components/parameters/WindowTime'
        - $ref: '#/components/parameters/Delimiter'
        - $ref: '#/components/parameters/Decimal'
        - $ref: '#/components/parameters/Encoding'
        - $ref: '#/components/parameters/Header'
        - $ref: '#/components/parameters/Missing'
        - $ref: '#/components/parameters/Sheet'
        - $ref: '#/components/parameters/HDU'
        - $ref: '#/components/parameters/DateOrder'
        - $ref: '#/components/parameters/NumeratorExposure'
        - $ref: '#/components/parameters/NumeratorDeadTime'
        - $ref: '#/components/parameters/NumeratorKernel'
        - $ref: '#/components/parameters/NumeratorScale'
        - $ref: '#/components/parameters/NumeratorGamma'
        - $ref: '#/components/parameters/NumeratorC'
        - $ref: '#/components/parameters/NumeratorMean'
        - $ref: '#/components/parameters/NumeratorMeanSD'
        - $ref: '#/components/parameters/NumeratorPriorShape'
        - $ref: '#/components/parameters/NumeratorPriorRate'
        - $ref: '#/components/parameters/NumeratorBackground'
        - $ref: '#/components/parameters/NumeratorExpectedBackground'
        - $ref: '#/components/parameters/NumeratorAreaRatio'
        - $ref: '#/components/parameters/NumeratorAlpha'
        - $ref: '#/components/parameters/NumeratorBackgroundPriorShape'
        - $ref: '#/components/parameters/NumeratorBackgroundPriorRate'
        - $ref: '#/components/parameters/DenominatorExposure'
        - $ref: '#/components/parameters/DenominatorDeadTime'
        - $ref: '#/components/parameters/DenominatorKernel'
        - $ref: '#/components/parameters/DenominatorScale'
        - $ref: '#/components/parameters/DenominatorGamma'
        - $ref: '#/components/parameters/DenominatorC'
        - $ref: '#/components/parameters/DenominatorMean'
        - $ref: '#/components/parameters/DenominatorMeanSD'
        - $ref: '#/components/parameters/DenominatorPriorShape'
        - $ref: '#/components/parameters/DenominatorPriorRate'
        - $ref: '#/components/parameters/DenominatorBackground'
        - $ref: '#/components/parameters/DenominatorExpectedBackground'
        - $ref: '#/components/parameters/DenominatorAreaRatio'
        - $ref: '#/components/parameters/DenominatorAlpha'
        - $ref: '#/components/parameters/DenominatorBackgroundPriorShape'
        - $ref: '#/components/parameters/DenominatorBackgroundPriorRate'
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/FitRequest'}
            examples:
              tuned:
                summary: Locations and counts, and nothing else
                value:
                  locations: {x: [0, 1, 2, 3, 4, 5, 6, 7]}
                  numerator: {counts: [31, 35, 44, 52, 47, 38, 30, 24]}
                  denominator: {counts: [22, 19, 21, 17, 20, 23, 18, 21]}
              quantity:
                summary: A fixed kernel, a missing bin and a derived quantity
                value:
                  locations: {x: [0, 1, 2]}
                  kernel: {type: wendland, scale: 3}
                  numerator: {counts: [31, 24, 0]}
                  denominator: {counts: [12, null, 9]}
                  quantity: {m: 0.2, z0: -2, p: 0.5}
              hardness:
                summary: Hardness of two sources with background
                value:
                  numerator: {counts: [13, 240], background: {counts: [11, 36], area_ratio: 4}, prior: {shape: 0.5}}
                  denominator: {counts: [32, 118], background: {counts: [7, 29], area_ratio: 4}, prior: {shape: 0.5}}
                  include: [hardness, log_ratio, intensities]
                  level: 0.68
              image:
                summary: A small image, scored against a known ratio
                value:
                  model: permanental
                  locations: {grid: {shape: [3, 2]}}
                  kernel: {type: matern32, scale: [4, 2]}
                  numerator: {counts: [40, 44, 51, 38, 47, 55]}
                  denominator: {counts: [21, 19, 22, 20, 18, 23]}
                  include: [intensities]
                  truth: {ratio: [2, 2.2, 2.4, 2, 2.2, 2.4]}
              events:
                summary: Arrival times in good-time intervals
                value:
                  numerator: {events: {x: [0.4, 1.1, 1.3, 2.2, 3.5, 6.3, 7.1, 7.4, 8.2, 8.8, 9.1, 9.6]}}
                  denominator: {events: {x: [0.2, 0.9, 1.7, 2.5, 2.9, 3.8, 6.6, 8.4]}}
                  window: {intervals: [[0, 4], [6, 10]]}
                  predict_at: {grid: {shape: [11]}}
          text/csv:
            schema: {$ref: '#/components/schemas/Table'}
            example: |
              x,numerator,denominator
              0,31,22
              1,35,19
              2,44,21
              3,52,17
              4,47,20
              5,38,23
          application/octet-stream: {schema: {$ref: '#/components/schemas/Binary'}}
          application/fits: {schema: {$ref: '#/components/schemas/Binary'}}
          application/x-netcdf: {schema: {$ref: '#/components/schemas/Binary'}}
          application/x-hdf5: {schema: {$ref: '#/components/schemas/Binary'}}
          application/vnd.apache.parquet: {schema: {$ref: '#/components/schemas/Binary'}}
          multipart/form-data: {schema: {$ref: '#/components/schemas/Upload'}}
      responses:
        '200':
          description: The result.
          headers: {Bandratio-Warnings: {$ref: '#/components/headers/Warnings'}}
          content:
            application/json: {schema: {$ref: '#/components/schemas/FitResult'}}
            text/csv: {schema: {$ref: '#/components/schemas/Table'}}
            image/png: {schema: {$ref: '#/components/schemas/Binary'}}
            image/svg+xml: {schema: {$ref: '#/components/schemas/Binary'}}
            application/fits: {schema: {$ref: '#/components/schemas/Binary'}}
            application/x-netcdf: {schema: {$ref: '#/components/schemas/Binary'}}
            application/vnd.apache.parquet: {schema: {$ref: '#/components/schemas/Binary'}}
        '202': {$ref: '#/components/responses/Accepted'}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
  /v1/intensities:
    post:
      operationId: fitIntensity
      tags: [fits]
      summary: Fit the intensity of one channel
      description: |
        With a JSON body, the options are its fields. The parameters from `counts` on are for a file only.
        A parameter that names a column takes the column of its own name by default. A list has commas between its items.
        In a FITS, NetCDF, HDF5 or Parquet file it names an array, or a part of one as in NumPy: `NAME[328:2328]`, `NAME[:,2]`. A multipart part of the parameter's name gives that array from a file of its own.
      parameters:
        - $ref: '#/components/parameters/Prefer'
        - $ref: '#/components/parameters/IdempotencyKey'
        - $ref: '#/components/parameters/Format'
        - $ref: '#/components/parameters/Title'
        - $ref: '#/components/parameters/XLabel'
        - $ref: '#/components/parameters/YLabel'
        - $ref: '#/components/parameters/RatioLabel'
        - $ref: '#/components/parameters/QuantityLabel'
        - $ref: '#/components/parameters/Carry'
        - $ref: '#/components/parameters/Table'
        - $ref: '#/components/parameters/Counts'
        - $ref: '#/components/parameters/X'
        - $ref: '#/components/parameters/Y'
        - $ref: '#/components/parameters/Z'
        - $ref: '#/components/parameters/Lon'
        - $ref: '#/components/parameters/Lat'
        - $ref: '#/components/parameters/Grid'
        - $ref: '#/components/parameters/Time'
        - $ref: '#/components/parameters/Period'
        - $ref: '#/components/parameters/Group'
        - $ref: '#/components/parameters/SharedPrior'
        - $ref: '#/components/parameters/Ignore'
        - $ref: '#/components/parameters/Mask'
        - $ref: '#/components/parameters/Combine'
        - $ref: '#/components/parameters/Model'
        - $ref: '#/components/parameters/Exposure'
        - $ref: '#/components/parameters/DeadTime'
        - $ref: '#/components/parameters/Kernel'
        - $ref: '#/components/parameters/Scale'
        - $ref: '#/components/parameters/Gamma'
        - $ref: '#/components/parameters/C'
        - $ref: '#/components/parameters/Mean'
        - $ref: '#/components/parameters/MeanSD'
        - $ref: '#/components/parameters/PriorShape'
        - $ref: '#/components/parameters/PriorRate'
        - $ref: '#/components/parameters/Background'
        - $ref: '#/components/parameters/ExpectedBackground'
        - $ref: '#/components/parameters/BackgroundRange'
        - $ref: '#/components/parameters/AreaRatio'
        - $ref: '#/components/parameters/Alpha'
        - $ref: '#/components/parameters/BackgroundPriorShape'
        - $ref: '#/components/parameters/BackgroundPriorRate'
        - $ref: '#/components/parameters/Tune'
        - $ref: '#/components/parameters/Hyperparameters'
        - $ref: '#/components/parameters/Solver'
        - $ref: '#/components/parameters/Rank'
        - $ref: '#/components/parameters/MaxIterations'
        - $ref: '#/components/parameters/Level'
        - $ref: '#/components/parameters/Interval'
        - $ref: '#/components/parameters/Label'
        - $ref: '#/components/parameters/PredictShape'
        - $ref: '#/components/parameters/PredictOrigin'
        - $ref: '#/components/parameters/PredictStep'
        - $ref: '#/components/parameters/PredictTime'
        - $ref: '#/components/parameters/Events'
        - $ref: '#/components/parameters/Band'
        - $ref: '#/components/parameters/BandValue'
        - $ref: '#/components/parameters/Energy'
        - $ref: '#/components/parameters/EnergyRange'
        - $ref: '#/components/parameters/WindowMin'
        - $ref: '#/components/parameters/WindowMax'
        - $ref: '#/components/parameters/WindowPolygon'
        - $ref: '#/components/parameters/WindowIntervals'
        - $ref: '#/components/parameters/WindowParts'
        - $ref: '#/components/parameters/WindowHoles'
        - $ref: '#/components/parameters/WindowTime'
        - $ref: '#/components/parameters/Delimiter'
        - $ref: '#/components/parameters/Decimal'
        - $ref: '#/components/parameters/Encoding'
        - $ref: '#/components/parameters/Header'
        - $ref: '#/components/parameters/Missing'
        - $ref: '#/components/parameters/Sheet'
        - $ref: '#/components/parameters/HDU'
        - $ref: '#/components/parameters/DateOrder'
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/IntensityRequest'}
            example:
              locations: {x: [0, 1, 2, 3, 4, 5]}
              kernel: {type: wendland, scale: 6}
              counts: [31, 35, 44, null, 47, 38]
          text/csv:
            schema: {$ref: '#/components/schemas/Table'}
            example: |
              x,counts
              0,31
              1,35
              2,44
              3,52
          application/octet-stream: {schema: {$ref: '#/components/schemas/Binary'}}
          application/fits: {schema: {$ref: '#/components/schemas/Binary'}}
          application/x-netcdf: {schema: {$ref: '#/components/schemas/Binary'}}
          application/x-hdf5: {schema: {$ref: '#/components/schemas/Binary'}}
          application/vnd.apache.parquet: {schema: {$ref: '#/components/schemas/Binary'}}
          multipart/form-data: {schema: {$ref: '#/components/schemas/Upload'}}
      responses:
        '200':
          description: The result.
          headers: {Bandratio-Warnings: {$ref: '#/components/headers/Warnings'}}
          content:
            application/json: {schema: {$ref: '#/components/schemas/IntensityResult'}}
            text/csv: {schema: {$ref: '#/components/schemas/Table'}}
            image/png: {schema: {$ref: '#/components/schemas/Binary'}}
            image/svg+xml: {schema: {$ref: '#/components/schemas/Binary'}}
            application/fits: {schema: {$ref: '#/components/schemas/Binary'}}
            application/x-netcdf: {schema: {$ref: '#/components/schemas/Binary'}}
            application/vnd.apache.parquet: {schema: {$ref: '#/components/schemas/Binary'}}
        '202': {$ref: '#/components/responses/Accepted'}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
  /v1/tables/describe:
    post:
      operationId: describeTable
      tags: [fits]
      summary: List what a file holds, and suggest requests for it
      parameters:
        - $ref: '#/components/parameters/Patience'
        - $ref: '#/components/parameters/Delimiter'
        - $ref: '#/components/parameters/Decimal'
        - $ref: '#/components/parameters/Encoding'
        - $ref: '#/components/parameters/Header'
        - $ref: '#/components/parameters/Missing'
        - $ref: '#/components/parameters/Sheet'
        - $ref: '#/components/parameters/HDU'
        - $ref: '#/components/parameters/DateOrder'
      requestBody:
        required: true
        content:
          text/csv:
            schema: {$ref: '#/components/schemas/Table'}
            example: |
              x,numerator,denominator
              0,31,22
              1,35,19
              2,44,21
          application/octet-stream: {schema: {$ref: '#/components/schemas/Binary'}}
          application/fits: {schema: {$ref: '#/components/schemas/Binary'}}
          application/x-netcdf: {schema: {$ref: '#/components/schemas/Binary'}}
          application/x-hdf5: {schema: {$ref: '#/components/schemas/Binary'}}
          application/vnd.apache.parquet: {schema: {$ref: '#/components/schemas/Binary'}}
          multipart/form-data: {schema: {$ref: '#/components/schemas/Upload'}}
      responses:
        '200':
          description: The file's layout and arrays.
          content: {application/json: {schema: {$ref: '#/components/schemas/TableDescription'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /v1/jobs:
    get:
      operationId: listJobs
      tags: [jobs]
      summary: List the caller's jobs, newest first
      parameters:
        - {name: status, in: query, schema: {$ref: '#/components/schemas/JobStatus'}}
        - {name: label, in: query, schema: {$ref: '#/components/schemas/Label'}, description: Only jobs with exactly this label.}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 500, default: 100}}
        - {name: cursor, in: query, schema: {type: string, maxLength: 256}, description: The `next_cursor` of the page before.}
      responses:
        '200':
          description: A page of jobs.
          content: {application/json: {schema: {$ref: '#/components/schemas/JobPage'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/{id}:
    get:
      operationId: getJob
      tags: [jobs]
      summary: Read a job, or wait for it to end
      parameters:
        - $ref: '#/components/parameters/JobID'
        - $ref: '#/components/parameters/Prefer'
      responses:
        '200': {$ref: '#/components/responses/Job'}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
    delete:
      operationId: dismissJob
      tags: [jobs]
      summary: Cancel a job, or delete its result
      parameters:
        - $ref: '#/components/parameters/JobID'
      responses:
        '200': {$ref: '#/components/responses/Job'}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/{id}/result:
    get:
      operationId: getJobResult
      tags: [jobs]
      summary: Fetch a job's result, in any format
      description: The status is 409 while there is no result.
      parameters:
        - $ref: '#/components/parameters/JobID'
        - $ref: '#/components/parameters/Prefer'
        - $ref: '#/components/parameters/Format'
        - $ref: '#/components/parameters/Title'
        - $ref: '#/components/parameters/XLabel'
        - $ref: '#/components/parameters/YLabel'
        - $ref: '#/components/parameters/RatioLabel'
        - $ref: '#/components/parameters/QuantityLabel'
        - $ref: '#/components/parameters/Carry'
        - $ref: '#/components/parameters/Table'
      responses:
        '200':
          description: The result, as a synchronous fit would have given it.
          headers: {Bandratio-Warnings: {$ref: '#/components/headers/Warnings'}}
          content:
            application/json:
              schema:
                oneOf: [{$ref: '#/components/schemas/FitResult'}, {$ref: '#/components/schemas/IntensityResult'}]
            text/csv: {schema: {$ref: '#/components/schemas/Table'}}
            image/png: {schema: {$ref: '#/components/schemas/Binary'}}
            image/svg+xml: {schema: {$ref: '#/components/schemas/Binary'}}
            application/fits: {schema: {$ref: '#/components/schemas/Binary'}}
            application/x-netcdf: {schema: {$ref: '#/components/schemas/Binary'}}
            application/vnd.apache.parquet: {schema: {$ref: '#/components/schemas/Binary'}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /v1/distributions/beta-prime/pdf:
    post:
      operationId: betaPrimePDF
      tags: [distributions]
      summary: Density of a generalized beta prime
      parameters: [{$ref: '#/components/parameters/Patience'}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/BetaPrimePDFRequest'}
            example: {alpha: 2, beta: 3, x: [0.5, 1, 2]}
      responses:
        '200':
          description: The answer.
          content: {application/json: {schema: {$ref: '#/components/schemas/Values'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
  /v1/distributions/beta-prime/cdf:
    post:
      operationId: betaPrimeCDF
      tags: [distributions]
      summary: Probability below x, or above it
      parameters: [{$ref: '#/components/parameters/Patience'}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/BetaPrimeCDFRequest'}
            example: {alpha: 2, beta: 3, x: [0.5, 1, 2], upper_tail: true}
      responses:
        '200':
          description: The answer.
          content: {application/json: {schema: {$ref: '#/components/schemas/Values'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
  /v1/distributions/beta-prime/quantile:
    post:
      operationId: betaPrimeQuantile
      tags: [distributions]
      summary: Quantiles of a generalized beta prime
      parameters: [{$ref: '#/components/parameters/Patience'}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/BetaPrimeQuantileRequest'}
            example: {alpha: 2, beta: 3, probability: [0.05, 0.5, 0.95]}
      responses:
        '200':
          description: The answer.
          content: {application/json: {schema: {$ref: '#/components/schemas/Values'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
  /v1/distributions/beta-prime/sample:
    post:
      operationId: betaPrimeSample
      tags: [distributions]
      summary: Seeded draws from a generalized beta prime
      parameters: [{$ref: '#/components/parameters/Patience'}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/BetaPrimeSampleRequest'}
            example: {alpha: 2, beta: 3, 'n': 5, seed: 1}
      responses:
        '200':
          description: The answer.
          content: {application/json: {schema: {$ref: '#/components/schemas/Sample'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
  /v1/distributions/beta-prime/crps:
    post:
      operationId: betaPrimeCRPS
      tags: [distributions]
      summary: Continuous ranked probability score of a generalized beta prime
      parameters: [{$ref: '#/components/parameters/Patience'}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/BetaPrimeCRPSRequest'}
            example: {alpha: 2, beta: 3, observed: 1}
      responses:
        '200':
          description: The answer.
          content: {application/json: {schema: {$ref: '#/components/schemas/Values'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
  /v1/distributions/beta-prime/interval:
    post:
      operationId: betaPrimeInterval
      tags: [distributions]
      summary: Shortest or equal-tailed interval of a generalized beta prime
      parameters: [{$ref: '#/components/parameters/Patience'}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/BetaPrimeIntervalRequest'}
            example: {alpha: 2, beta: 3, level: 0.68}
      responses:
        '200':
          description: The answer.
          content: {application/json: {schema: {$ref: '#/components/schemas/Bounds'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
  /v1/distributions/normal/crps:
    post:
      operationId: normalCRPS
      tags: [distributions]
      summary: Continuous ranked probability score of a normal
      parameters: [{$ref: '#/components/parameters/Patience'}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/NormalCRPSRequest'}
            example: {mean: 0, sd: 1.5, observed: 1}
      responses:
        '200':
          description: The answer.
          content: {application/json: {schema: {$ref: '#/components/schemas/Values'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
  /v1/distributions/normal/interval:
    post:
      operationId: normalInterval
      tags: [distributions]
      summary: Interval of a normal
      parameters: [{$ref: '#/components/parameters/Patience'}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/NormalIntervalRequest'}
            example: {mean: 0, sd: 1, level: 0.95}
      responses:
        '200':
          description: The answer.
          content: {application/json: {schema: {$ref: '#/components/schemas/Bounds'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
  /v1/distributions/tabulated/crps:
    post:
      operationId: tabulatedCRPS
      tags: [distributions]
      summary: Continuous ranked probability score of a tabulated pdf or cdf
      parameters: [{$ref: '#/components/parameters/Patience'}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/TabulatedCRPSRequest'}
            example: {grid: [0, 1, 2], pdf: [0, 1, 0], observed: 0.5}
      responses:
        '200':
          description: The answer.
          content: {application/json: {schema: {$ref: '#/components/schemas/Values'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
  /v1/distributions/tabulated/hpd:
    post:
      operationId: tabulatedHPD
      tags: [distributions]
      summary: Set of highest density of a tabulated pdf
      parameters: [{$ref: '#/components/parameters/Patience'}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/TabulatedHPDRequest'}
            example: {grid: [0, 1, 2, 3, 4], pdf: [0, 0.6, 0, 0.4, 0], level: 0.8}
      responses:
        '200':
          description: The answer.
          content: {application/json: {schema: {$ref: '#/components/schemas/HPDSet'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
  /v1/functions/incomplete-beta:
    post:
      operationId: incompleteBeta
      tags: [distributions]
      summary: The incomplete beta function
      parameters: [{$ref: '#/components/parameters/Patience'}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/IncompleteBetaRequest'}
            example: {a: 2.5, b: 4, x: [0.1, 0.7], regularized: true}
      responses:
        '200':
          description: The answer.
          content: {application/json: {schema: {$ref: '#/components/schemas/Values'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /healthz:
    get:
      operationId: health
      tags: [operations]
      summary: Whether the process is alive
      security: []
      responses:
        '200': {$ref: '#/components/responses/Healthy'}
        4XX: {$ref: '#/components/responses/Refused'}
  /readyz:
    get:
      operationId: ready
      tags: [operations]
      summary: Whether the job database can be reached and has room, and the process is not stopping
      security: []
      responses:
        '200': {$ref: '#/components/responses/Healthy'}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}
  /metrics:
    get:
      operationId: metrics
      tags: [operations]
      summary: Prometheus metrics
      security: []
      responses:
        '200':
          description: The metrics.
          content: {text/plain: {schema: {type: string}}}
        4XX: {$ref: '#/components/responses/Refused'}
  /openapi.yaml:
    get:
      operationId: specification
      tags: [operations]
      summary: This description
      security: []
      responses:
        '200':
          description: The OpenAPI document.
          content: {application/yaml: {schema: {type: object}}}
        4XX: {$ref: '#/components/responses/Refused'}

components:
  securitySchemes:
    apiKey:
      type: http
      scheme: bearer
      description: One of the server's API keys. A server with no keys needs none.

  parameters:
    Prefer:
      name: Prefer
      in: header
      description: '`wait=N` holds the request until the job ends, for up to N seconds (600 at most). On a fit, `respond-async` always makes a job. A preference that is not understood is ignored, and `Preference-Applied` lists those that were used.'
      schema: {type: string}
    Patience:
      name: Prefer
      in: header
      description: '`wait=N` allows work of up to N seconds (600 at most). Without it, the limit is 1.5 times the server''s `-sync-cost`.'
      schema: {type: string}
    IdempotencyKey:
      name: Idempotency-Key
      in: header
      description: Makes a job, which a repeat with the same key gives again. The same key with another request is refused.
      schema: {type: string, minLength: 1, maxLength: 255}
    JobID: {name: id, in: path, required: true, schema: {type: string}, description: The `id` in a 202 reply.}
    Format: {name: format, in: query, schema: {type: string, enum: [json, csv, png, svg, fits, netcdf, parquet]}, description: 'The form of the result, which overrides `Accept`. The arrays of fits and netcdf have the shape of the input, with its WCS or coordinates.'}
    Carry: {name: carry, in: query, schema: {type: string, enum: [counts]}, description: 'With `counts`, a result as CSV, FITS, NetCDF or Parquet also has the counts of each bin.'}
    Table: {name: table, in: query, schema: {type: string, enum: [bins, regions, draws, groups]}, description: 'Which table a result as CSV or Parquet holds. The default, bins, has a row for each location.'}

    # The texts of a picture.
    Title: {name: title, in: query, schema: {$ref: '#/components/schemas/Caption'}, description: The title of a PNG or SVG. There is none by default.}
    XLabel: {name: x_label, in: query, schema: {$ref: '#/components/schemas/Caption'}, description: The label of a picture's x axis. By default it is the column's name and unit.}
    YLabel: {name: y_label, in: query, schema: {$ref: '#/components/schemas/Caption'}, description: The label of a map's y axis. By default it is the column's name and unit.}
    RatioLabel: {name: ratio_label, in: query, schema: {$ref: '#/components/schemas/Caption'}, description: What a picture calls the ratio or the intensity.}
    QuantityLabel: {name: quantity_label, in: query, schema: {$ref: '#/components/schemas/Caption'}, description: What a picture calls the quantity.}

    # How a table is read.
    Delimiter: {name: delimiter, in: query, schema: {type: string, enum: [comma, semicolon, tab, space, pipe]}, description: What separates the cells. It is detected if left out.}
    Decimal: {name: decimal, in: query, schema: {type: string, enum: [point, comma]}, description: The decimal mark. It is detected if left out.}
    Encoding: {name: encoding, in: query, schema: {type: string}, description: 'The encoding, as a WHATWG label such as utf-16le or shift_jis. It is detected if left out.'}
    Header: {name: header, in: query, schema: {type: integer, minimum: 0}, description: 'The line that holds the column names. With 0 there is none, and the columns are col1, col2 and so on.'}
    Missing: {name: missing, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'Further texts that mean a missing value, such as -999.'}
    Sheet: {name: sheet, in: query, schema: {type: string}, description: 'The sheet of a workbook, by its name or its number from 1. By default it is the first that has cells.'}
    HDU: {name: hdu, in: query, schema: {type: string}, description: 'The HDU of a FITS file, by its name or its number from 0. By default it is the one that has the named arrays, or else the event list, or else the first that holds data.'}
    DateOrder: {name: date_order, in: query, schema: {type: string, enum: [dmy, mdy]}, description: 'Whether 01/02/2024 has the day or the month first, if no date in the column settles it.'}

    # A table's counts and locations.
    Numerator: {name: numerator, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'The column of the numerator''s counts, or one for each realization. By default it is `numerator` or `hard`. For events, give values of the `band` column.'}
    Denominator: {name: denominator, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'The column of the denominator''s counts, or one for each realization. By default it is `denominator` or `soft`. For events, give values of the `band` column.'}
    Counts: {name: counts, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'The column of one channel''s counts, or one for each realization. With `band` or `energy`, each row holds this many counts and the rows at one place are summed, or a cube is summed along its spectral axis.'}
    X: {name: x, in: query, schema: {type: string}, description: 'The column of the first coordinate, which may hold times.'}
    'Y': {name: 'y', in: query, schema: {type: string}, description: The column of the second coordinate.}
    Z: {name: z, in: query, schema: {type: string}, description: The column of the third coordinate.}
    Lon: {name: lon, in: query, schema: {type: string}, description: 'The column of longitudes, in degrees.'}
    Lat: {name: lat, in: query, schema: {type: string}, description: 'The column of latitudes, in degrees.'}
    Grid: {name: grid, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'The rows form a grid of this shape, with x varying fastest.'}
    Time: {name: time, in: query, schema: {type: string}, description: 'The column of times, which are a further axis with a scale of its own. For a stack or a cube it may name a dimension. None is taken by default.'}
    Period: {name: period, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'The period of the first coordinate, or an item for each coordinate with time last, which is empty or null where there is none, as in null,24.'}
    Group: {name: group, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'The column of labels, or several that make one label. The rows with each label are fitted apart. For a stack or a cube it may name a dimension. None is taken by default.'}
    SharedPrior: {name: shared_prior, in: query, schema: {$ref: '#/components/schemas/SharedPrior'}, description: 'If true, all the groups take one tuned prior.'}
    Ignore: {name: ignore, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: These columns are not taken by default.}
    Mask: {name: mask, in: query, schema: {type: string}, description: A column that is 0 or false in the rows to leave out. None is taken by default.}
    Combine: {name: combine, in: query, schema: {type: string, enum: [realizations, sum]}, description: 'Whether a channel''s several columns are realizations of one mean, which is the default, or are added up.'}

    # The model of a table, and what to report.
    Model: {name: model, in: query, schema: {$ref: '#/components/schemas/Model'}, description: 'The model to fit. The default, auto, chooses one from the kernel, the locations and the counts.'}
    Tune: {name: tune, in: query, schema: {$ref: '#/components/schemas/Tune'}, description: 'Whether to estimate those of scale, gamma, mean and mean_sd that are left out. It is true unless a scale is given.'}
    Adaptive: {name: adaptive, in: query, schema: {$ref: '#/components/schemas/Adaptive'}, description: 'Whether the prior of the ratio adapts to flares, edges and hot spots. It is true unless a scale is given; false gives the plain stationary fit.'}
    Hyperparameters: {name: hyperparameters, in: query, schema: {type: string}, description: 'The `hyperparameters` of an earlier result, as JSON text. With that result''s model, they repeat its prior.'}
    Solver: {name: solver, in: query, schema: {$ref: '#/components/schemas/Solver'}, description: 'The linear solver. The default, auto, chooses one to suit the problem.'}
    Rank: {name: rank, in: query, schema: {$ref: '#/components/schemas/Rank'}, description: A fixed rank for the low_rank solver.}
    MaxIterations: {name: max_iterations, in: query, schema: {$ref: '#/components/schemas/MaxIterations'}, description: The most Newton steps to take. It is 300 by default.}
    Level: {name: level, in: query, schema: {$ref: '#/components/schemas/Level'}, description: The probability that an interval holds. It is 0.95 by default.}
    Interval: {name: interval, in: query, schema: {$ref: '#/components/schemas/Interval'}, description: 'The kind of interval. The default, hpd, is the shortest single interval on each scale.'}
    RatioInterval: {name: interval, in: query, schema: {$ref: '#/components/schemas/RatioInterval'}, description: 'The kind of interval. The default, hpd, is the shortest single interval on each scale. A simultaneous band holds the whole curve or map at once.'}
    Include: {name: include, in: query, style: form, explode: false, schema: {type: array, maxItems: 8, items: {$ref: '#/components/schemas/ResultPart'}}, description: Further parts to put in the result.}
    Label: {name: label, in: query, schema: {$ref: '#/components/schemas/Label'}, description: 'Your own text, which is echoed in the result and can be searched for among jobs.'}
    M: {name: m, in: query, schema: {type: string}, description: 'The slope m in Z = (mT + z0)^p, which defines the quantity T. Give a column or one number.'}
    Z0: {name: z0, in: query, schema: {type: string}, description: The offset z0 in Z = (mT + z0)^p. Give a column or one number.}
    P: {name: p, in: query, schema: {type: string}, description: The power p in Z = (mT + z0)^p. Give a column or one number.}
    MSD: {name: m_sd, in: query, schema: {type: string}, description: The standard deviation of an error in m that all bins share. Give a column or one number.}
    Z0SD: {name: z0_sd, in: query, schema: {type: string}, description: The standard deviation of an error in z0 that all bins share. Give a column or one number.}
    Correlation: {name: correlation, in: query, schema: {type: string}, description: 'The correlation of the errors in m and z0. Give one number, or a column that holds one.'}
    TruthRatio: {name: truth_ratio, in: query, schema: {type: string}, description: The known ratio to score the fit against. Give a column or one number.}
    TruthQuantity: {name: truth_quantity, in: query, schema: {type: string}, description: The known quantity to score the fit against. Give a column or one number.}

    # Questions about the posterior.
    ExceedsRatio: {name: exceeds_ratio, in: query, schema: {type: string}, description: Asks for the probability that each bin's ratio is above this. Give a column or one number.}
    ExceedsQuantity: {name: exceeds_quantity, in: query, schema: {type: string}, description: Asks for the probability that each bin's quantity is above this. Give a column or one number.}
    Region: {name: region, in: query, schema: {type: string}, description: 'A column or an image of labels, each of which makes a region. A missing label, or 0 in an image, is in no region. None is taken by default.'}
    RegionWeights: {name: region_weights, in: query, schema: {type: string}, description: 'The column that weights the bins in the mean of each region, unless that region has weights of its own. If no column is called so, `denominator` stands for the counts of that channel.'}
    Versus: {name: versus, in: query, schema: {type: string}, description: 'The label or name of the region with which every other is compared, unless it has a `versus` of its own.'}
    Regions: {name: regions, in: query, schema: {type: string}, description: 'The `regions` of a JSON request, as JSON text. Where x holds times, a coordinate may be an ISO time in double quotes.'}
    Draws: {name: draws, in: query, schema: {$ref: '#/components/schemas/DrawCount'}, description: How many joint draws to take from the posterior.}
    Seed: {name: seed, in: query, schema: {$ref: '#/components/schemas/Seed'}, description: 'The seed of the draws. Left out, it is worked out from the counts.'}

    # Where to report.
    PredictShape: {name: predict_shape, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: The result is reported on a grid of this shape.}
    PredictOrigin: {name: predict_origin, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'The origin of the grid to report on, as numbers or times.'}
    PredictStep: {name: predict_step, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: The step of the grid to report on.}
    PredictTime: {name: predict_time, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'With `time`, the times to report at, as numbers or ISO times. The grid, or a table of places that has no times, is repeated for each.'}

    # Options of every channel.
    Exposure: {name: exposure, in: query, schema: {type: string}, description: The exposure of each bin. Give a column or one number.}
    DeadTime: {name: dead_time, in: query, schema: {type: string}, description: 'The time for which the counter is dead after each count, in the unit of exposure. Give a column or one number.'}
    Kernel: {name: kernel, in: query, schema: {$ref: '#/components/schemas/KernelType'}, description: The type of the kernel.}
    Scale: {name: scale, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'The kernel''s scale. Give one number, or one for each axis. With time, give those of space and then one for time.'}
    Gamma: {name: gamma, in: query, schema: {$ref: '#/components/schemas/Gamma'}, description: 'The kernel is divided by gamma, which is 1 unless it is tuned.'}
    C: {name: c, in: query, schema: {$ref: '#/components/schemas/C'}, description: 'The permanental intensity is (c/2)f², and c is 1 by default.'}
    Mean: {name: mean, in: query, schema: {$ref: '#/components/schemas/Mean'}, description: The prior mean of the latent field.}
    MeanSD: {name: mean_sd, in: query, schema: {$ref: '#/components/schemas/MeanSD'}, description: The prior standard deviation of the latent field's mean.}
    PriorShape: {name: prior_shape, in: query, schema: {type: string}, description: The shape of the pointwise model's gamma prior. Give a column or one number.}
    PriorRate: {name: prior_rate, in: query, schema: {type: string}, description: The rate of the pointwise model's gamma prior. Give a column or one number.}
    Background: {name: background, in: query, schema: {type: string}, description: The off-source counts. Give a column or one number.}
    ExpectedBackground: {name: expected_background, in: query, schema: {type: string}, description: The known background counts in the source region. Give a column or one number.}
    BackgroundRange: {name: background_range, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'The range of x in which there is only background, such as 12000,15000. Give further pairs for further ranges.'}
    AreaRatio: {name: area_ratio, in: query, schema: {type: string}, description: The background's area divided by the source's. Give a column or one number.}
    Alpha: {name: alpha, in: query, schema: {type: string}, description: 'The source''s area divided by the background''s, in place of area_ratio. Give a column or one number.'}
    BackgroundPriorShape: {name: background_prior_shape, in: query, schema: {type: string}, description: The shape of the background's gamma prior. Give a column or one number.}
    BackgroundPriorRate: {name: background_prior_rate, in: query, schema: {type: string}, description: The rate of the background's gamma prior. Give a column or one number.}

    # The same options, for the numerator alone.
    NumeratorExposure: {name: numerator_exposure, in: query, schema: {type: string}, description: This sets `exposure` for the numerator alone.}
    NumeratorDeadTime: {name: numerator_dead_time, in: query, schema: {type: string}, description: This sets `dead_time` for the numerator alone.}
    NumeratorKernel: {name: numerator_kernel, in: query, schema: {$ref: '#/components/schemas/KernelType'}, description: This sets `kernel` for the numerator alone.}
    NumeratorScale: {name: numerator_scale, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: This sets `scale` for the numerator alone.}
    NumeratorGamma: {name: numerator_gamma, in: query, schema: {$ref: '#/components/schemas/Gamma'}, description: This sets `gamma` for the numerator alone.}
    NumeratorC: {name: numerator_c, in: query, schema: {$ref: '#/components/schemas/C'}, description: This sets `c` for the numerator alone.}
    NumeratorMean: {name: numerator_mean, in: query, schema: {$ref: '#/components/schemas/Mean'}, description: This sets `mean` for the numerator alone.}
    NumeratorMeanSD: {name: numerator_mean_sd, in: query, schema: {$ref: '#/components/schemas/MeanSD'}, description: This sets `mean_sd` for the numerator alone.}
    NumeratorPriorShape: {name: numerator_prior_shape, in: query, schema: {type: string}, description: This sets `prior_shape` for the numerator alone.}
    NumeratorPriorRate: {name: numerator_prior_rate, in: query, schema: {type: string}, description: This sets `prior_rate` for the numerator alone.}
    NumeratorBackground: {name: numerator_background, in: query, schema: {type: string}, description: This sets `background` for the numerator alone.}
    NumeratorExpectedBackground: {name: numerator_expected_background, in: query, schema: {type: string}, description: This sets `expected_background` for the numerator alone.}
    NumeratorAreaRatio: {name: numerator_area_ratio, in: query, schema: {type: string}, description: This sets `area_ratio` for the numerator alone.}
    NumeratorAlpha: {name: numerator_alpha, in: query, schema: {type: string}, description: This sets `alpha` for the numerator alone.}
    NumeratorBackgroundPriorShape: {name: numerator_background_prior_shape, in: query, schema: {type: string}, description: This sets `background_prior_shape` for the numerator alone.}
    NumeratorBackgroundPriorRate: {name: numerator_background_prior_rate, in: query, schema: {type: string}, description: This sets `background_prior_rate` for the numerator alone.}

    # The same options, for the denominator alone.
    DenominatorExposure: {name: denominator_exposure, in: query, schema: {type: string}, description: This sets `exposure` for the denominator alone.}
    DenominatorDeadTime: {name: denominator_dead_time, in: query, schema: {type: string}, description: This sets `dead_time` for the denominator alone.}
    DenominatorKernel: {name: denominator_kernel, in: query, schema: {$ref: '#/components/schemas/KernelType'}, description: This sets `kernel` for the denominator alone.}
    DenominatorScale: {name: denominator_scale, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: This sets `scale` for the denominator alone.}
    DenominatorGamma: {name: denominator_gamma, in: query, schema: {$ref: '#/components/schemas/Gamma'}, description: This sets `gamma` for the denominator alone.}
    DenominatorC: {name: denominator_c, in: query, schema: {$ref: '#/components/schemas/C'}, description: This sets `c` for the denominator alone.}
    DenominatorMean: {name: denominator_mean, in: query, schema: {$ref: '#/components/schemas/Mean'}, description: This sets `mean` for the denominator alone.}
    DenominatorMeanSD: {name: denominator_mean_sd, in: query, schema: {$ref: '#/components/schemas/MeanSD'}, description: This sets `mean_sd` for the denominator alone.}
    DenominatorPriorShape: {name: denominator_prior_shape, in: query, schema: {type: string}, description: This sets `prior_shape` for the denominator alone.}
    DenominatorPriorRate: {name: denominator_prior_rate, in: query, schema: {type: string}, description: This sets `prior_rate` for the denominator alone.}
    DenominatorBackground: {name: denominator_background, in: query, schema: {type: string}, description: This sets `background` for the denominator alone.}
    DenominatorExpectedBackground: {name: denominator_expected_background, in: query, schema: {type: string}, description: This sets `expected_background` for the denominator alone.}
    DenominatorAreaRatio: {name: denominator_area_ratio, in: query, schema: {type: string}, description: This sets `area_ratio` for the denominator alone.}
    DenominatorAlpha: {name: denominator_alpha, in: query, schema: {type: string}, description: This sets `alpha` for the denominator alone.}
    DenominatorBackgroundPriorShape: {name: denominator_background_prior_shape, in: query, schema: {type: string}, description: This sets `background_prior_shape` for the denominator alone.}
    DenominatorBackgroundPriorRate: {name: denominator_background_prior_rate, in: query, schema: {type: string}, description: This sets `background_prior_rate` for the denominator alone.}

    # Tables of events.
    Band: {name: band, in: query, schema: {type: string}, description: The column that names each event's channel.}
    Energy: {name: energy, in: query, schema: {type: string}, description: 'The column of the events'' energies. For a cube it is the array, the coordinate or the WCS axis of its energies or wavelengths.'}
    NumeratorRange: {name: numerator_range, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'Give a lower and an upper energy, or several such pairs. The numerator''s rows have lower ≤ energy < upper.'}
    DenominatorRange: {name: denominator_range, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'Give a lower and an upper energy, or several such pairs. The denominator''s rows have lower ≤ energy < upper.'}
    Events: {name: events, in: query, schema: {type: boolean}, description: 'If true, every row is an event.'}
    BandValue: {name: band_value, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: Only the events with these values in the `band` column are kept.}
    EnergyRange: {name: energy_range, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'Give a lower and an upper energy, or several such pairs. Only the rows with lower ≤ energy < upper are kept.'}
    WindowMin: {name: window_min, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'The lower corner of the window in which events were recorded, as numbers or times.'}
    WindowMax: {name: window_max, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'The upper corner of the window in which events were recorded, as numbers or times.'}
    WindowPolygon: {name: window_polygon, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'The window is the polygon with the corners x1, y1, x2, y2 and so on.'}
    WindowIntervals: {name: window_intervals, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'The window is the good-time intervals start1, stop1, start2, stop2 and so on. Those that overlap are joined, and events outside them are left out.'}
    WindowParts: {name: window_parts, in: query, schema: {type: string}, description: 'The `window.parts` of a JSON request, as JSON text.'}
    WindowHoles: {name: window_holes, in: query, schema: {type: string}, description: 'The `window.holes` of a JSON request, as JSON text.'}
    WindowTime: {name: window_time, in: query, style: form, explode: false, schema: {type: array, items: {type: string}}, description: 'With `time`, the good-time intervals start1, stop1, start2, stop2 and so on. Those that overlap are joined, and events outside them are left out.'}

  headers:
    Warnings:
      description: The codes of the result's warnings, separated by commas. Their text is in the JSON form.
      schema: {type: string}
    RetryAfter:
      description: With 429 and 503, this is how many seconds to wait before trying again.
      schema: {type: integer}

  responses:
    Accepted:
      description: The fit is stored as a job. One that was expected to be quick becomes a job, without starting again, once it has run for 1.5 times the server's `-sync-cost`, or for the `wait` in `Prefer` if that is longer.
      headers:
        Location: {required: true, schema: {type: string}, description: The job's address.}
        Link: {schema: {type: string}, description: 'With `rel="related"`, where the result will be, in the form that was asked for.'}
      content: {application/json: {schema: {$ref: '#/components/schemas/Job'}}}
      links:
        job: {operationId: getJob, parameters: {id: $response.body#/id}}
        result: {operationId: getJobResult, parameters: {id: $response.body#/id}}
        dismiss: {operationId: dismissJob, parameters: {id: $response.body#/id}}
    Job:
      description: The job.
      content: {application/json: {schema: {$ref: '#/components/schemas/Job'}}}
    Healthy:
      description: All is well.
      content:
        application/json:
          schema: {type: object, required: [status, version], properties: {status: {type: string, enum: [ok]}, version: {type: string}}}
    Refused:
      description: 400 and 422 are bad input, 401 a missing key, 404 and 409 no such job or result, 413 a limit, which a fit may also meet by outgrowing its memory while it runs, and 429 a busy server.
      headers: {Retry-After: {$ref: '#/components/headers/RetryAfter'}}
      content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
    Unavailable:
      description: 503 with the code `unavailable` says that the job database cannot be used or that the server is stopping, and with `storage_full` that there is no room to store a new job. Try again after `Retry-After`, with an `Idempotency-Key` if this was a fit.
      headers: {Retry-After: {$ref: '#/components/headers/RetryAfter'}}
      content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}

  schemas:
    # Fits. x-hint is added to the refusal of a value that breaks the schema.
    FitRequest:
      type: object
      additionalProperties: false
      required: [numerator, denominator]
      properties:
        numerator: {$ref: '#/components/schemas/Channel'}
        denominator: {$ref: '#/components/schemas/Channel'}
        model: {$ref: '#/components/schemas/Model'}
        locations: {$ref: '#/components/schemas/Locations'}
        kernel: {$ref: '#/components/schemas/Kernel'}
        gamma: {$ref: '#/components/schemas/Gamma'}
        c: {$ref: '#/components/schemas/C'}
        mean: {$ref: '#/components/schemas/Mean'}
        mean_sd: {$ref: '#/components/schemas/MeanSD'}
        patches: {$ref: '#/components/schemas/Patches'}
        mixture: {$ref: '#/components/schemas/Mixture'}
        adaptive: {$ref: '#/components/schemas/Adaptive'}
        tune: {$ref: '#/components/schemas/Tune'}
        solver: {$ref: '#/components/schemas/Solver'}
        rank: {$ref: '#/components/schemas/Rank'}
        max_iterations: {$ref: '#/components/schemas/MaxIterations'}
        level: {$ref: '#/components/schemas/Level'}
        interval: {$ref: '#/components/schemas/RatioInterval'}
        predict_at: {$ref: '#/components/schemas/Locations'}
        window: {$ref: '#/components/schemas/Window'}
        group: {$ref: '#/components/schemas/Group'}
        shared_prior: {$ref: '#/components/schemas/SharedPrior'}
        label: {$ref: '#/components/schemas/Label'}
        quantity: {$ref: '#/components/schemas/Quantity'}
        exceeds:
          type: object
          additionalProperties: false
          description: Asks for the probability that each bin lies above these values.
          x-hint: 'exceeds looks like {"ratio": 2.2}'
          properties: {ratio: {$ref: '#/components/schemas/PerBin'}, quantity: {$ref: '#/components/schemas/PerBin'}}
        regions: {$ref: '#/components/schemas/Regions'}
        draws:
          type: object
          additionalProperties: false
          description: Asks for joint draws from the posterior.
          x-hint: 'draws look like {"n": 100, "seed": 1}'
          required: ['n']
          properties: {'n': {$ref: '#/components/schemas/DrawCount'}, seed: {$ref: '#/components/schemas/Seed'}}
        include: {$ref: '#/components/schemas/Include'}
        truth:
          type: object
          additionalProperties: false
          description: Known values to score the fit against. A null leaves a bin out.
          properties: {ratio: {$ref: '#/components/schemas/Numbers'}, quantity: {$ref: '#/components/schemas/Numbers'}}
    IntensityRequest:
      type: object
      additionalProperties: false
      description: One channel, whose fields stand at the top level. Give counts or events.
      properties:
        model: {$ref: '#/components/schemas/Model'}
        locations: {$ref: '#/components/schemas/Locations'}
        kernel: {$ref: '#/components/schemas/Kernel'}
        gamma: {$ref: '#/components/schemas/Gamma'}
        c: {$ref: '#/components/schemas/C'}
        mean: {$ref: '#/components/schemas/Mean'}
        mean_sd: {$ref: '#/components/schemas/MeanSD'}
        tune: {$ref: '#/components/schemas/Tune'}
        solver: {$ref: '#/components/schemas/Solver'}
        rank: {$ref: '#/components/schemas/Rank'}
        max_iterations: {$ref: '#/components/schemas/MaxIterations'}
        level: {$ref: '#/components/schemas/Level'}
        interval: {$ref: '#/components/schemas/Interval'}
        predict_at: {$ref: '#/components/schemas/Locations'}
        window: {$ref: '#/components/schemas/Window'}
        group: {$ref: '#/components/schemas/Group'}
        shared_prior: {$ref: '#/components/schemas/SharedPrior'}
        label: {$ref: '#/components/schemas/Label'}
        counts: {$ref: '#/components/schemas/Counts'}
        events: {$ref: '#/components/schemas/Events'}
        exposure: {$ref: '#/components/schemas/Numbers'}
        dead_time: {$ref: '#/components/schemas/Numbers'}
        prior: {$ref: '#/components/schemas/GammaPrior'}
        background: {$ref: '#/components/schemas/Background'}
    Channel:
      type: object
      additionalProperties: false
      description: Give counts or events. Exposure is per bin and 1 by default; 0 masks a bin. dead_time follows each count, in the unit of exposure. A kernel, gamma, c, mean or mean_sd here replaces the shared one.
      x-hint: 'a channel looks like {"counts": [31, 24, 0]}'
      properties:
        counts: {$ref: '#/components/schemas/Counts'}
        events: {$ref: '#/components/schemas/Events'}
        exposure: {$ref: '#/components/schemas/Numbers'}
        dead_time: {$ref: '#/components/schemas/Numbers'}
        prior: {$ref: '#/components/schemas/GammaPrior'}
        background: {$ref: '#/components/schemas/Background'}
        kernel: {$ref: '#/components/schemas/Kernel'}
        gamma: {$ref: '#/components/schemas/Gamma'}
        c: {$ref: '#/components/schemas/C'}
        mean: {$ref: '#/components/schemas/Mean'}
        mean_sd: {$ref: '#/components/schemas/MeanSD'}
    Counts:
      type: array
      description: For each bin, a count or a row of realizations. Fractions are allowed, and null is missing.
      items:
        oneOf:
          - {$ref: '#/components/schemas/NumberOrNull'}
          - {type: array, items: {$ref: '#/components/schemas/NumberOrNull'}}
    Events:
      type: object
      additionalProperties: false
      description: Unbinned positions. Give x with optional y, or lon and lat in degrees. A time may stand beside either, or alone.
      x-hint: 'events look like {"x": [0.4, 1.1]}'
      properties:
        x: {$ref: '#/components/schemas/Coordinates'}
        'y': {$ref: '#/components/schemas/Coordinates'}
        lon: {$ref: '#/components/schemas/Coordinates'}
        lat: {$ref: '#/components/schemas/Coordinates'}
        time: {type: array, items: {$ref: '#/components/schemas/Time'}}
        group: {$ref: '#/components/schemas/Group'}
    Group:
      type: array
      description: >-
        A label for each bin, or beside a grid for each frame. The bins with each label are fitted apart. Events have their
        labels in `events.group`, or else here, the numerator's and then the denominator's.
      items: {$ref: '#/components/schemas/GroupName'}
    GroupName:
      description: A text or a number. The number 7 and the text "7" are one label, and "007" is another.
      x-reads: label
      oneOf: [{type: string, minLength: 1}, {$ref: '#/components/schemas/Number'}]
    SharedPrior: {type: boolean, description: 'Tune one prior for all the groups, each about its own mean. That is faster, and steadier for faint ones.'}
    GammaPrior:
      type: object
      additionalProperties: false
      description: A prior of a measured background, or of a source in the pointwise model. The rate is 0 by default, and the shape 1 for a source and 0.5 for a background. A smooth fit takes 0 as the shape for each bin's own off-source counts.
      properties: {shape: {$ref: '#/components/schemas/PerBin'}, rate: {$ref: '#/components/schemas/PerBin'}}
    Background:
      type: object
      additionalProperties: false
      description: >-
        Give one of four forms. `expected` is the known background counts in the source region. `counts` or `events` are
        off-source, and go with `area_ratio`, the background's area over the source's. `range` lists the ends of one or
        more ranges of x that hold only background. In a smooth fit, one number in `counts` is one measurement that all
        bins share. For events, a number is for the whole window.
      properties:
        counts: {$ref: '#/components/schemas/Numbers'}
        area_ratio: {$ref: '#/components/schemas/Numbers'}
        prior: {$ref: '#/components/schemas/GammaPrior'}
        expected: {$ref: '#/components/schemas/Numbers'}
        events: {$ref: '#/components/schemas/Events'}
        range: {$ref: '#/components/schemas/Coordinates'}
    Locations:
      type: object
      additionalProperties: false
      description: Either x with optional y and z, or lon and lat in degrees, or a grid. A time may stand beside any of these, or alone. With events, give only the period.
      x-hint: 'locations look like {"x": [0, 1, 2]}'
      properties:
        x: {$ref: '#/components/schemas/Coordinates'}
        'y': {$ref: '#/components/schemas/Coordinates'}
        z: {$ref: '#/components/schemas/Coordinates'}
        lon: {$ref: '#/components/schemas/Coordinates'}
        lat: {$ref: '#/components/schemas/Coordinates'}
        grid:
          type: object
          additionalProperties: false
          description: A lattice whose first axis varies fastest. The origin is 0 and the step 1 by default.
          required: [shape]
          properties:
            shape: {type: array, minItems: 1, maxItems: 3, items: {type: integer, minimum: 1, maximum: 2147483647}}
            origin: {$ref: '#/components/schemas/PerAxis'}
            step: {$ref: '#/components/schemas/PerAxis'}
            frames: {type: integer, minimum: 1, maximum: 2147483647, description: 'How many times the nodes are listed, for several times or groups. Left out, it follows from the counts, or in predict_at from the times.'}
        time:
          description: A further axis, with a scale of its own. Give one for each bin or, beside a grid, for each frame. In predict_at, one alone serves all the places.
          oneOf: [{$ref: '#/components/schemas/Time'}, {type: array, minItems: 1, items: {$ref: '#/components/schemas/Time'}}]
        period:
          description: The period of the first coordinate, or a period or null for each coordinate, with time last.
          oneOf: [{$ref: '#/components/schemas/Number'}, {type: array, minItems: 1, maxItems: 4, items: {$ref: '#/components/schemas/NumberOrNull'}}]
    Window:
      type: object
      additionalProperties: false
      description: >-
        Where events were recorded. Either a box from min to max, a polygon, the union of some parts, or good-time intervals
        along x, and in each case less the holes. `time` is the good-time intervals of events that have a time. Intervals are
        joined where they overlap, and leave out the events outside them. On the sphere, x and y are longitude and latitude.
      properties:
        min: {$ref: '#/components/schemas/PerAxis'}
        max: {$ref: '#/components/schemas/PerAxis'}
        polygon: {$ref: '#/components/schemas/Polygon'}
        intervals: {type: array, minItems: 1, items: {$ref: '#/components/schemas/Pair'}, x-hint: 'intervals look like [[start, stop], [start, stop]]'}
        parts: {$ref: '#/components/schemas/Outlines'}
        holes: {$ref: '#/components/schemas/Outlines'}
        time: {type: array, minItems: 1, items: {$ref: '#/components/schemas/TimeSpan'}, x-hint: 'good times look like [[start, stop], [start, stop]]'}
    Outlines:
      type: array
      maxItems: 10000
      items:
        type: object
        additionalProperties: false
        description: Give one of box, circle and polygon.
        x-hint: 'a part or a hole looks like {"circle": {"centre": [1, 2], "radius": 3}}'
        properties:
          box: {$ref: '#/components/schemas/Box'}
          circle: {$ref: '#/components/schemas/Circle'}
          polygon: {$ref: '#/components/schemas/Polygon'}
    Box:
      type: object
      additionalProperties: false
      description: The places from min to max, both included. A region's box may have time as its last coordinate.
      x-hint: 'a box looks like {"min": [1, 2], "max": [3, 4]}'
      required: [min, max]
      properties: {min: {$ref: '#/components/schemas/Corner'}, max: {$ref: '#/components/schemas/Corner'}}
    Circle:
      type: object
      additionalProperties: false
      x-hint: 'a circle looks like {"centre": [1, 2], "radius": 3}'
      required: [centre, radius]
      properties: {centre: {$ref: '#/components/schemas/PerAxis'}, radius: {$ref: '#/components/schemas/Number'}}
    Polygon:
      type: object
      additionalProperties: false
      required: [x, 'y']
      properties: {x: {$ref: '#/components/schemas/Coordinates'}, 'y': {$ref: '#/components/schemas/Coordinates'}}
    Quantity:
      type: object
      additionalProperties: false
      description: Defines T by Z = (mT + z0)^p, or else by a table. By default m = 1, z0 = 0 and p = 1. m_sd and z0_sd are the standard deviations of errors in m and z0 that all bins share.
      properties:
        m: {$ref: '#/components/schemas/PerBin'}
        z0: {$ref: '#/components/schemas/PerBin'}
        p: {$ref: '#/components/schemas/PerBin'}
        m_sd: {$ref: '#/components/schemas/PerBin'}
        z0_sd: {$ref: '#/components/schemas/PerBin'}
        correlation: {type: number, format: double, description: The correlation of the errors in m and z0. It is 0 by default.}
        table:
          type: object
          additionalProperties: false
          description: A monotone calibration curve, which gives the value of T at each ratio.
          x-hint: 'a table looks like {"ratio": [0.5, 1, 2], "value": [300, 600, 900]}'
          required: [ratio, value]
          properties: {ratio: {$ref: '#/components/schemas/Coordinates'}, value: {$ref: '#/components/schemas/Coordinates'}}
    Regions:
      type: array
      minItems: 1
      maxItems: 10000
      description: Sets of the reported locations. The result has the posterior of each one's weighted mean.
      items: {$ref: '#/components/schemas/Region'}
    Region:
      type: object
      additionalProperties: false
      description: Give one of bins, box, circle and polygon. A shape covers all times and groups; `time` and `group` narrow a region, or stand alone. On the sphere the coordinates are longitude and latitude, and they and a radius are in degrees.
      x-hint: 'a region looks like {"name": "flare", "box": {"min": 10, "max": 20}}'
      required: [name]
      properties:
        name: {$ref: '#/components/schemas/RegionName'}
        bins: {type: array, minItems: 1, items: {type: integer, minimum: 0, maximum: 2147483647}, description: 'Indices into the result''s columns, from 0.'}
        box: {$ref: '#/components/schemas/Box'}
        circle: {$ref: '#/components/schemas/Circle'}
        polygon: {$ref: '#/components/schemas/Polygon'}
        time: {$ref: '#/components/schemas/TimeSpan'}
        group: {$ref: '#/components/schemas/GroupName'}
        weights: {type: array, minItems: 1, items: {$ref: '#/components/schemas/Number'}, description: 'One for each of `bins`, or else one for each reported location. They are equal by default.'}
        versus: {$ref: '#/components/schemas/RegionName'}
    RegionName: {type: string, minLength: 1, maxLength: 200, pattern: '^[^\x00]*$', description: 'The name of a region. In `versus` it is another region, which is subtracted from this one.'}
    DrawCount: {type: integer, minimum: 1, maximum: 2147483647, description: 'How many draws. With the number of locations it may make at most 50,000,000 values.'}
    Seed: {type: integer, format: int64, minimum: 0, maximum: 9007199254740991, description: 'The same request with the same seed gives the same draws. Left out, it is worked out from the counts.'}
    Kernel:
      type: object
      additionalProperties: false
      description: Either a type and a scale, each of which is tuned if left out, or a matrix, or an eigendecomposition.
      x-hint: 'a kernel looks like {"type": "wendland", "scale": 3}'
      properties:
        type: {$ref: '#/components/schemas/KernelType'}
        scale: {$ref: '#/components/schemas/PerAxis'}
        guide_scale: {type: number, format: double, description: 'Relates bins only as far as their brightness agrees: the kernel is multiplied by a Gaussian of this sd in log brightness. For the conditional model.'}
        warp:
          type: object
          additionalProperties: false
          description: Lengthens the scale along a line, by the factor √(1 + ((x − centre)/width)²). For the conditional model.
          required: [centre, width]
          properties: {centre: {$ref: '#/components/schemas/Number'}, width: {$ref: '#/components/schemas/Number'}}
        matrix: {$ref: '#/components/schemas/Matrix'}
        eigen:
          type: object
          additionalProperties: false
          description: K = V·diag(values)·Vᵀ, with a row of vectors for each bin. It may be truncated.
          required: [values, vectors]
          properties: {values: {$ref: '#/components/schemas/Coordinates'}, vectors: {$ref: '#/components/schemas/Matrix'}}
    Patches:
      type: array
      maxItems: 10000
      description: Local terms in the conditional model's prior, as an adaptive fit reports them.
      items:
        type: object
        additionalProperties: false
        required: [centre, width, sd]
        properties:
          centre: {$ref: '#/components/schemas/PerAxis'}
          width: {$ref: '#/components/schemas/PerAxis'}
          decay: {type: number, format: double, description: 'Makes the patch an edge on a line, which fades over this length, towards larger x if it is positive.'}
          rim: {type: number, format: double, description: 'Makes the patch a plateau, whose width is its radius and which falls off over this share of that.'}
          sd: {type: number, format: double, description: The prior standard deviation of the patch's height in log Z.}
    Mixture:
      type: array
      maxItems: 32
      description: Further priors over which the conditional model's fit is averaged. The main kernel and gamma have the rest of the weight.
      items:
        type: object
        additionalProperties: false
        required: [weight, kernel, gamma]
        properties:
          weight: {$ref: '#/components/schemas/Number'}
          kernel: {$ref: '#/components/schemas/Kernel'}
          gamma: {$ref: '#/components/schemas/Gamma'}
    Adaptive: {type: boolean, description: 'Let the prior of the ratio adapt to flares, edges and hot spots. True by default unless the kernel has a scale. False gives the plain stationary fit; true with a scale keeps that smooth prior and looks only for features.'}
    KernelType: {type: string, enum: [wendland, matern12, matern32, matern52, gaussian]}
    Model:
      type: string
      enum: [auto, pointwise, permanental, conditional]
      description: The default, auto, is permanental when a kernel is given, pointwise with neither kernel nor locations, and otherwise the tuned spatial model that predicts better. A smooth ratio with a background is always conditional.
    Gamma: {type: number, format: double, description: The kernel is divided by gamma. It is 1 unless tuned.}
    C: {type: number, format: double, description: 'The permanental intensity is (c/2)f². It is 1 by default.'}
    Mean: {type: number, format: double, description: The prior mean of the latent field.}
    MeanSD: {type: number, format: double, description: The prior standard deviation of that mean.}
    Tune: {type: boolean, description: 'Estimate those of scale, gamma, mean and mean_sd that are left out. True by default unless the kernel has a scale, matrix or eigen.'}
    Solver: {type: string, enum: [auto, dense, sparse, low_rank, iterative]}
    Rank: {type: integer, minimum: 1, maximum: 2147483647, description: A fixed rank for the low_rank solver.}
    MaxIterations: {type: integer, minimum: 1, maximum: 2147483647, description: The most Newton steps; 300 by default.}
    Level:
      type: number
      format: double
      minimum: 0
      exclusiveMinimum: true
      maximum: 1
      exclusiveMaximum: true
      description: The probability that an interval holds; 0.95 by default.
      x-hint: for 95% write 0.95
    Interval: {type: string, enum: [hpd, equal_tailed], description: 'The default, hpd, is the shortest single interval on each scale.'}
    RatioInterval:
      type: string
      enum: [hpd, equal_tailed, simultaneous]
      description: The default, hpd, is the shortest single interval on each scale. Simultaneous intervals all hold the truth at once, with the probability `level`.
    Include:
      type: array
      description: Further parts of the result. Hardness is (Z − 1)/(Z + 1), and log_ratio is log₁₀Z.
      maxItems: 8
      items: {$ref: '#/components/schemas/ResultPart'}
    ResultPart: {type: string, enum: [intensities, hardness, log_ratio]}
    Label: {type: string, maxLength: 256, pattern: '^[^\x00]*$', description: 'The caller''s own text, echoed and searchable among jobs.'}

    Number: {type: number, format: double}
    NumberOrNull: {type: number, format: double, nullable: true}
    Coordinates: {type: array, items: {$ref: '#/components/schemas/Number'}}
    Matrix: {type: array, minItems: 1, items: {$ref: '#/components/schemas/Coordinates'}}
    Pair: {type: array, minItems: 2, maxItems: 2, items: {$ref: '#/components/schemas/Number'}}
    PerBin:
      description: One number, or one for each bin.
      oneOf: [{$ref: '#/components/schemas/Number'}, {type: array, minItems: 1, items: {$ref: '#/components/schemas/Number'}}]
    PerAxis:
      description: One number, or one for each axis.
      oneOf: [{$ref: '#/components/schemas/Number'}, {type: array, minItems: 1, maxItems: 4, items: {$ref: '#/components/schemas/Number'}}]
    Time:
      description: A number, or an ISO 8601 time, which stands for its seconds since 1970 UTC.
      x-reads: time
      oneOf: [{$ref: '#/components/schemas/Number'}, {type: string}]
    TimeSpan: {type: array, minItems: 2, maxItems: 2, items: {$ref: '#/components/schemas/Time'}, description: A first and a last time.}
    Corner:
      description: One coordinate, or one for each axis. That of time may be an ISO time.
      oneOf: [{$ref: '#/components/schemas/Time'}, {type: array, minItems: 1, maxItems: 4, items: {$ref: '#/components/schemas/Time'}}]
    Numbers:
      description: One number, or an array in which null is missing.
      oneOf: [{$ref: '#/components/schemas/Number'}, {type: array, minItems: 1, items: {$ref: '#/components/schemas/NumberOrNull'}}]

    # Tables
    Table: {type: string, description: 'CSV and its kin: tab-separated and fixed-width text, ECSV, IPAC, MRT and QDP. A VOTable, an xlsx workbook, a JSON table or any of these in gzip may be sent under any of the types.'}
    Binary: {type: string, format: binary, description: 'A file. One that is sent is known by its first bytes, and may be in gzip.'}
    Upload:
      type: object
      description: |
        `file` is the main file. Any parameter that names an array may come as a part, and the parameter may then choose an array or a slice of that part's file.
        A request whose counts are parts needs no `file`. Arrays from several files must agree in shape, and in their WCS or coordinates.
      properties:
        file: {type: string, format: binary, description: The file of counts or events.}
        window: {type: string, format: binary, description: 'A table of a polygon''s x and y, with `ring` and `hole` if there are several, or of start and stop times; or a FITS region or image.'}
        predict_at: {type: string, format: binary, description: A table of locations to report at.}
        calibration: {type: string, format: binary, description: 'A table of a monotone calibration curve, with the columns `ratio` and `value`. In place of `ratio` it may have `log_ratio` or `hardness`.'}
        background: {type: string, format: binary, description: 'Off-source events, with the same columns as the file. Or, for bins, an array of off-source counts. Either needs `area_ratio` or `alpha`.'}
        numerator: {$ref: '#/components/schemas/Binary'}
        denominator: {$ref: '#/components/schemas/Binary'}
        counts: {$ref: '#/components/schemas/Binary'}
        x: {$ref: '#/components/schemas/Binary'}
        'y': {$ref: '#/components/schemas/Binary'}
        z: {$ref: '#/components/schemas/Binary'}
        lon: {$ref: '#/components/schemas/Binary'}
        lat: {$ref: '#/components/schemas/Binary'}
        time: {$ref: '#/components/schemas/Binary'}
        group: {$ref: '#/components/schemas/Binary'}
        band: {$ref: '#/components/schemas/Binary'}
        energy: {$ref: '#/components/schemas/Binary'}
        mask: {$ref: '#/components/schemas/Binary'}
        m: {$ref: '#/components/schemas/Binary'}
        z0: {$ref: '#/components/schemas/Binary'}
        p: {$ref: '#/components/schemas/Binary'}
        m_sd: {$ref: '#/components/schemas/Binary'}
        z0_sd: {$ref: '#/components/schemas/Binary'}
        correlation: {$ref: '#/components/schemas/Binary'}
        exceeds_ratio: {$ref: '#/components/schemas/Binary'}
        exceeds_quantity: {$ref: '#/components/schemas/Binary'}
        region: {$ref: '#/components/schemas/Binary'}
        region_weights: {$ref: '#/components/schemas/Binary'}
        truth_ratio: {$ref: '#/components/schemas/Binary'}
        truth_quantity: {$ref: '#/components/schemas/Binary'}
        exposure: {$ref: '#/components/schemas/Binary'}
        dead_time: {$ref: '#/components/schemas/Binary'}
        prior_shape: {$ref: '#/components/schemas/Binary'}
        prior_rate: {$ref: '#/components/schemas/Binary'}
        expected_background: {$ref: '#/components/schemas/Binary'}
        area_ratio: {$ref: '#/components/schemas/Binary'}
        alpha: {$ref: '#/components/schemas/Binary'}
        background_prior_shape: {$ref: '#/components/schemas/Binary'}
        background_prior_rate: {$ref: '#/components/schemas/Binary'}
        numerator_exposure: {$ref: '#/components/schemas/Binary'}
        denominator_exposure: {$ref: '#/components/schemas/Binary'}
        numerator_dead_time: {$ref: '#/components/schemas/Binary'}
        denominator_dead_time: {$ref: '#/components/schemas/Binary'}
        numerator_prior_shape: {$ref: '#/components/schemas/Binary'}
        denominator_prior_shape: {$ref: '#/components/schemas/Binary'}
        numerator_prior_rate: {$ref: '#/components/schemas/Binary'}
        denominator_prior_rate: {$ref: '#/components/schemas/Binary'}
        numerator_background: {$ref: '#/components/schemas/Binary'}
        denominator_background: {$ref: '#/components/schemas/Binary'}
        numerator_expected_background: {$ref: '#/components/schemas/Binary'}
        denominator_expected_background: {$ref: '#/components/schemas/Binary'}
        numerator_area_ratio: {$ref: '#/components/schemas/Binary'}
        denominator_area_ratio: {$ref: '#/components/schemas/Binary'}
        numerator_alpha: {$ref: '#/components/schemas/Binary'}
        denominator_alpha: {$ref: '#/components/schemas/Binary'}
        numerator_background_prior_shape: {$ref: '#/components/schemas/Binary'}
        denominator_background_prior_shape: {$ref: '#/components/schemas/Binary'}
        numerator_background_prior_rate: {$ref: '#/components/schemas/Binary'}
        denominator_background_prior_rate: {$ref: '#/components/schemas/Binary'}
    Caption: {type: string, maxLength: 200}
    TableDescription:
      type: object
      additionalProperties: false
      required: [format, rows, encoding, delimiter, decimal, header, columns, suggestions]
      properties:
        format: {type: string}
        sheets: {type: array, items: {type: string}, description: 'The sheets of a workbook, or the names of a FITS file''s HDUs.'}
        sheet: {type: string, description: The sheet or the HDU that is described.}
        hdus: {type: array, items: {$ref: '#/components/schemas/HDU'}, description: 'Every HDU of a FITS file, in order from number 0.'}
        groups: {type: array, items: {type: string}, description: The groups of a NetCDF-4 or HDF5 file that hold arrays.}
        rows: {type: integer, description: 'The rows of a table, or 0 for a file of arrays.'}
        encoding: {type: string, description: 'With delimiter, decimal and header, how a table of text was read.'}
        delimiter: {type: string}
        decimal: {type: string}
        header: {type: integer}
        columns: {type: array, items: {$ref: '#/components/schemas/ArrayDescription'}, description: The columns or arrays.}
        good_times:
          type: object
          additionalProperties: false
          description: The good-time intervals of an event list, in the unit of its times.
          required: [intervals, total]
          properties:
            from: {type: string, description: The table that gives them.}
            intervals: {type: integer}
            total: {$ref: '#/components/schemas/Number'}
            range: {$ref: '#/components/schemas/Pair'}
            error: {type: string, description: Why they cannot be read.}
        notes: {type: array, items: {type: string}, description: What had to be assumed to read the file.}
        suggestions: {type: array, items: {$ref: '#/components/schemas/Suggestion'}, description: 'Requests that suit the file, the likeliest first.'}
    HDU:
      type: object
      additionalProperties: false
      required: [name, kind]
      properties:
        name: {type: string}
        kind: {type: string, enum: [image, table, empty, other]}
        shape: {type: array, items: {type: integer}, description: 'An image''s shape, in NumPy''s order, or a table''s number of rows.'}
        columns: {type: array, items: {type: string}}
    ArrayDescription:
      type: object
      additionalProperties: false
      required: [name, type, shape, missing, values]
      properties:
        name: {type: string}
        unit: {type: string}
        type: {type: string, enum: [number, time, text]}
        storage: {type: string, description: 'How a binary file stores a value, by NumPy''s name, such as int16.'}
        shape: {type: array, items: {type: integer}, description: 'In NumPy''s order, with the last axis changing fastest.'}
        dimensions: {type: array, items: {type: string}, description: The names of the axes.}
        missing: {type: integer}
        values: {type: array, items: {type: string}, description: Its first few distinct entries.}
        range: {type: array, minItems: 2, maxItems: 2, items: {$ref: '#/components/schemas/Number'}, description: 'The least and the greatest finite value. Times are in seconds since 1970 UTC.'}
        whole: {type: boolean, description: True if every value is a whole number.}
        examined: {type: integer, description: 'Present if the array is too large to read whole: the number of entries from which missing, values, range and whole were found.'}
        error: {type: string, description: Why the array cannot be read.}
        wcs:
          type: array
          description: The world coordinates of an image's axes, in the order of FITS, or of a column of pixel positions.
          items:
            type: object
            additionalProperties: false
            required: [type, pixel, value, step]
            properties:
              type: {type: string, description: CTYPE.}
              unit: {type: string, description: CUNIT.}
              pixel: {type: number, format: double, description: CRPIX.}
              value: {type: number, format: double, description: CRVAL.}
              step: {type: number, format: double, description: 'The size of a pixel, which has a sign only if the axis is not rotated.'}
    Suggestion:
      type: object
      additionalProperties: false
      description: A request that is guessed from names, units and ranges. If no parameter has `fill_in`, it has been read and validated, but not fitted.
      required: [about, path, parameters, query, command]
      properties:
        about: {type: string}
        path: {type: string, enum: [/v1/fits, /v1/intensities]}
        parameters:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [name, value]
            properties:
              name: {type: string}
              value: {type: string}
              file: {type: boolean, description: 'True if this is a file, to be sent as a multipart part.'}
              fill_in: {type: string, description: 'What you must give in place of the value, which only holds the place.'}
        query: {type: string, description: 'The parameters that are not files, ready to follow a `?`.'}
        command: {type: string, description: 'The same request for a shell, with FILE for the file''s name.'}
        notes: {type: array, items: {type: string}, description: 'What was guessed, and the warnings that reading will give.'}
        refusal: {type: string, description: Why the request is refused as it stands.}

    # Results
    FitResult:
      type: object
      additionalProperties: false
      required: [model, bins, level, interval, version, ratio, diagnostics, warnings]
      properties:
        model: {$ref: '#/components/schemas/FittedModel'}
        bins: {$ref: '#/components/schemas/Bins'}
        level: {$ref: '#/components/schemas/Level'}
        interval: {$ref: '#/components/schemas/RatioInterval'}
        bin_level: {type: number, format: double, description: 'In a simultaneous band, the probability that each bin''s interval of the ratio holds by itself.'}
        version: {$ref: '#/components/schemas/Version'}
        label: {$ref: '#/components/schemas/Label'}
        reading: {$ref: '#/components/schemas/Reading'}
        locations: {$ref: '#/components/schemas/Locations'}
        group: {$ref: '#/components/schemas/GroupOf'}
        groups: {$ref: '#/components/schemas/GroupResults'}
        hyperparameters: {$ref: '#/components/schemas/Hyperparameters'}
        source_fraction: {$ref: '#/components/schemas/SourceFraction'}
        source_significance: {$ref: '#/components/schemas/SourceSignificance'}
        diagnostics: {$ref: '#/components/schemas/Diagnostics'}
        warnings: {$ref: '#/components/schemas/Warnings'}
        ratio: {$ref: '#/components/schemas/Summary'}
        quantity: {$ref: '#/components/schemas/Summary'}
        hardness: {$ref: '#/components/schemas/Summary'}
        log_ratio: {$ref: '#/components/schemas/Summary'}
        below_table: {$ref: '#/components/schemas/BeyondTable'}
        above_table: {$ref: '#/components/schemas/BeyondTable'}
        exceeds:
          type: object
          additionalProperties: false
          description: The probability that each bin lies above the values that were asked about.
          properties: {ratio: {$ref: '#/components/schemas/Column'}, quantity: {$ref: '#/components/schemas/Column'}}
        regions: {type: array, items: {$ref: '#/components/schemas/RegionResult'}}
        draws:
          type: object
          additionalProperties: false
          description: Joint draws from the posterior. Each draw has an entry for every bin.
          required: ['n', seed, ratio]
          properties:
            'n': {type: integer}
            seed: {$ref: '#/components/schemas/Seed'}
            ratio: {type: array, items: {$ref: '#/components/schemas/Column'}}
            quantity: {type: array, items: {$ref: '#/components/schemas/Column'}}
        intensities:
          type: object
          additionalProperties: false
          required: [numerator, denominator]
          properties: {numerator: {$ref: '#/components/schemas/Intensity'}, denominator: {$ref: '#/components/schemas/Intensity'}}
        scores:
          type: object
          additionalProperties: false
          properties: {ratio: {$ref: '#/components/schemas/Scores'}, quantity: {$ref: '#/components/schemas/Scores'}}
    IntensityResult:
      type: object
      additionalProperties: false
      required: [model, bins, level, interval, version, intensity, diagnostics, warnings]
      properties:
        model: {$ref: '#/components/schemas/FittedModel'}
        bins: {$ref: '#/components/schemas/Bins'}
        level: {$ref: '#/components/schemas/Level'}
        interval: {$ref: '#/components/schemas/Interval'}
        version: {$ref: '#/components/schemas/Version'}
        label: {$ref: '#/components/schemas/Label'}
        reading: {$ref: '#/components/schemas/Reading'}
        locations: {$ref: '#/components/schemas/Locations'}
        group: {$ref: '#/components/schemas/GroupOf'}
        groups: {$ref: '#/components/schemas/GroupResults'}
        hyperparameters: {$ref: '#/components/schemas/Hyperparameters'}
        source_fraction: {$ref: '#/components/schemas/SourceFraction'}
        source_significance: {$ref: '#/components/schemas/SourceSignificance'}
        diagnostics: {$ref: '#/components/schemas/Diagnostics'}
        warnings: {$ref: '#/components/schemas/Warnings'}
        intensity: {$ref: '#/components/schemas/Intensity'}
    Reading:
      type: object
      additionalProperties: false
      description: How a file was read. A JSON request has none.
      required: [format, used, unused, rows, skipped, totals]
      properties:
        format: {type: string, description: 'Such as csv, ecsv, xlsx or csv+gzip.'}
        used: {type: object, additionalProperties: {type: string}, description: 'From each parameter to the columns, or the value, that filled it.'}
        unused: {type: array, items: {type: string}, description: The other columns.}
        rows: {type: integer, description: The rows of the table.}
        skipped: {type: integer, description: 'Those that were left out, as empty, commented out, masked, or outside the bands or the good times.'}
        totals: {type: object, additionalProperties: {type: number, format: double}, description: 'The counts that entered the fit, by `numerator` and `denominator`, or by `counts`.'}
    SourceFraction:
      type: array
      items: {type: number, format: double, nullable: true}
      description: With a background, the source's share of the expected counts at each location.
    SourceSignificance:
      type: array
      items: {type: number, format: double, nullable: true}
      description: In a smooth fit with a background, the source's brightness over its standard deviation at each location.
    BeyondTable:
      type: array
      items: {$ref: '#/components/schemas/NumberOrNull'}
      description: With a calibration table, the probability that each bin's ratio lies beyond that end of it.
    RegionResult:
      type: object
      additionalProperties: false
      description: The posterior of a region's weighted mean, on each scale that the result has.
      required: [name, bins, ratio]
      properties:
        name: {type: string}
        bins: {type: integer, description: How many bins entered the mean.}
        ratio: {$ref: '#/components/schemas/Estimate'}
        quantity: {$ref: '#/components/schemas/Estimate'}
        hardness: {$ref: '#/components/schemas/Estimate'}
        log_ratio: {$ref: '#/components/schemas/Estimate'}
        outside_table: {type: number, format: double, nullable: true, description: The weighted mean of its bins' probabilities of lying beyond the calibration table.}
        versus: {type: string, description: The region with which this one is compared.}
        probability_greater: {type: number, format: double, nullable: true, description: The probability that the ratio is higher here than in that region.}
        difference:
          type: object
          additionalProperties: false
          description: This region less that one.
          required: [ratio]
          properties:
            ratio: {$ref: '#/components/schemas/Estimate'}
            quantity: {$ref: '#/components/schemas/Estimate'}
            hardness: {$ref: '#/components/schemas/Estimate'}
            log_ratio: {$ref: '#/components/schemas/Estimate'}
    Estimate:
      type: object
      additionalProperties: false
      description: One posterior, with an equal-tailed interval. Only a difference has probability_positive.
      required: [mean, sd, median, lower, upper]
      properties:
        mean: {$ref: '#/components/schemas/NumberOrNull'}
        sd: {$ref: '#/components/schemas/NumberOrNull'}
        median: {$ref: '#/components/schemas/NumberOrNull'}
        lower: {$ref: '#/components/schemas/NumberOrNull'}
        upper: {$ref: '#/components/schemas/NumberOrNull'}
        probability_positive: {$ref: '#/components/schemas/NumberOrNull'}
    GroupOf: {type: array, items: {type: string}, description: 'The group of each reported location, if the result has locations and groups. Every group is reported at all the places, group after group.'}
    GroupResults:
      type: array
      description: What is particular to each group's fit, in the order of their first bins or events. A group that failed has an error, and nulls in every column.
      items:
        type: object
        additionalProperties: false
        required: [name, bins]
        properties:
          name: {type: string}
          bins: {type: integer, description: How many of the reported locations are this group's.}
          model: {$ref: '#/components/schemas/FittedModel'}
          hyperparameters: {$ref: '#/components/schemas/Hyperparameters'}
          diagnostics: {$ref: '#/components/schemas/Diagnostics'}
          warnings: {$ref: '#/components/schemas/Warnings'}
          error:
            type: object
            additionalProperties: false
            required: [code, detail]
            properties:
              code: {type: string, description: 'The last part of a problem document''s type, such as invalid_request.'}
              detail: {type: string}
              pointer: {type: string, description: A JSON pointer into the body.}
              parameter: {type: string, description: A query parameter.}
              line: {type: integer, description: 'A table''s line, counted from 1.'}
              column: {type: string, description: A table's column.}
    FittedModel: {type: string, enum: [pointwise, permanental, conditional]}
    Bins: {type: integer, description: The length of every column.}
    Version: {type: string, description: The build that made the fit.}
    Column: {type: array, items: {$ref: '#/components/schemas/NumberOrNull'}, description: 'An entry for every bin, null where it is not finite.'}
    Summary:
      type: object
      additionalProperties: false
      required: [mode, median, mean, sd, lower, upper]
      properties:
        mode: {$ref: '#/components/schemas/Column'}
        median: {$ref: '#/components/schemas/Column'}
        mean: {$ref: '#/components/schemas/Column'}
        sd: {$ref: '#/components/schemas/Column'}
        lower: {$ref: '#/components/schemas/Column'}
        upper: {$ref: '#/components/schemas/Column'}
        posterior:
          type: object
          additionalProperties: false
          description: The law shift + sign·BP(alpha, beta, p, q) of the ratio or the quantity. A pointwise fit with a background has none, and nor has a quantity with a table or an uncertain calibration.
          required: [alpha, beta, p, q]
          properties:
            alpha: {$ref: '#/components/schemas/Column'}
            beta: {$ref: '#/components/schemas/Column'}
            p: {$ref: '#/components/schemas/Column'}
            q: {$ref: '#/components/schemas/Column'}
            shift: {$ref: '#/components/schemas/Column'}
            sign: {$ref: '#/components/schemas/Column'}
    Intensity:
      type: object
      additionalProperties: false
      description: A channel's posterior per unit of exposure, Gamma(shape, rate). Columns that the model lacks are left out.
      required: [map]
      properties:
        map: {$ref: '#/components/schemas/Column'}
        shape: {$ref: '#/components/schemas/Column'}
        rate: {$ref: '#/components/schemas/Column'}
        coefficients: {$ref: '#/components/schemas/Column'}
        lower: {$ref: '#/components/schemas/Column'}
        upper: {$ref: '#/components/schemas/Column'}
    Scores:
      type: object
      additionalProperties: false
      required: [crps, mean_crps, relative_mae, coverage]
      properties:
        crps: {$ref: '#/components/schemas/Column'}
        mean_crps: {$ref: '#/components/schemas/NumberOrNull'}
        relative_mae: {$ref: '#/components/schemas/NumberOrNull'}
        coverage: {$ref: '#/components/schemas/NumberOrNull'}
    Hyperparameters:
      type: object
      additionalProperties: false
      description: Request fields that, deep-merged into the request with the reported model, repeat a spatial fit without tuning.
      required: [tune]
      properties:
        kernel: {$ref: '#/components/schemas/Kernel'}
        gamma: {$ref: '#/components/schemas/Gamma'}
        c: {$ref: '#/components/schemas/C'}
        mean: {$ref: '#/components/schemas/Mean'}
        mean_sd: {$ref: '#/components/schemas/MeanSD'}
        patches: {$ref: '#/components/schemas/Patches'}
        mixture: {$ref: '#/components/schemas/Mixture'}
        tune: {type: boolean, enum: [false]}
        adaptive: {type: boolean, enum: [false]}
        numerator: {$ref: '#/components/schemas/ChannelHyperparameters'}
        denominator: {$ref: '#/components/schemas/ChannelHyperparameters'}
    ChannelHyperparameters:
      type: object
      additionalProperties: false
      properties:
        kernel: {$ref: '#/components/schemas/Kernel'}
        gamma: {$ref: '#/components/schemas/Gamma'}
        c: {$ref: '#/components/schemas/C'}
        mean: {$ref: '#/components/schemas/Mean'}
        mean_sd: {$ref: '#/components/schemas/MeanSD'}
    Diagnostics:
      type: object
      additionalProperties: false
      description: What ran. Fields that do not apply are left out.
      required: [solver, iterations, seconds]
      properties:
        solver: {type: string, enum: [closed_form, dense, sparse, low_rank, iterative]}
        iterations: {type: integer, description: Newton steps.}
        log_evidence: {$ref: '#/components/schemas/NumberOrNull'}
        rank: {type: integer}
        tiles: {type: integer}
        error_estimate: {type: number, format: double, nullable: true, description: 'An approximation''s largest error in an estimate, in posterior sd.'}
        width_error_estimate: {type: number, format: double, nullable: true, description: Its largest relative error in an interval's width.}
        effective_parameters: {$ref: '#/components/schemas/NumberOrNull'}
        dispersion: {type: number, format: double, nullable: true, description: The variance of the counts about the fit over the Poisson variance.}
        quadrature_nodes: {type: integer}
        features:
          type: array
          description: The flares, edges and spots that an adaptive fit found, in order of place.
          items:
            type: object
            additionalProperties: false
            required: [kind, centre, width, strength]
            properties:
              kind: {type: string, enum: [peak, dip, plateau, flare, step]}
              centre: {$ref: '#/components/schemas/PerAxis'}
              width: {$ref: '#/components/schemas/PerAxis'}
              decay: {type: number, format: double, description: 'The length over which a flare fades by a factor e, towards larger x if it is positive.'}
              rim: {type: number, format: double, description: 'The share of a plateau''s radius, which is its width, over which it falls off.'}
              strength: {type: number, format: double, nullable: true, description: 'The factor on the ratio at the feature''s height. For a step, the ratio after it over that before.'}
        model_choice: {type: string, description: 'Why this model was chosen, in words.'}
        model_scores:
          type: object
          description: The leave-one-out log probability of how the counts split, for each model that stayed in the contest, less the lead that it needs. The chosen model has the highest.
          additionalProperties: {$ref: '#/components/schemas/NumberOrNull'}
        seconds: {$ref: '#/components/schemas/Number'}
    Warnings:
      type: array
      items:
        type: object
        additionalProperties: false
        required: [code, detail]
        properties: {code: {type: string}, detail: {type: string}}

    # Jobs and errors
    JobStatus: {type: string, enum: [accepted, running, successful, failed, dismissed]}
    Job:
      type: object
      additionalProperties: false
      required: [id, status, label, progress, created, started, finished, expires]
      properties:
        id: {type: string}
        status: {$ref: '#/components/schemas/JobStatus'}
        label: {$ref: '#/components/schemas/Label'}
        progress: {type: number, format: double, minimum: 0, maximum: 1}
        created: {type: string, format: date-time}
        started: {type: string, format: date-time, nullable: true}
        finished: {type: string, format: date-time, nullable: true}
        expires: {type: string, format: date-time, nullable: true}
        error: {$ref: '#/components/schemas/Problem'}
    JobPage:
      type: object
      additionalProperties: false
      required: [jobs]
      properties:
        jobs: {type: array, items: {$ref: '#/components/schemas/Job'}}
        next_cursor: {type: string, description: Left out on the last page.}
    Problem:
      type: object
      additionalProperties: false
      description: An RFC 9457 problem document.
      required: [type, title, status, detail, errors]
      properties:
        type: {type: string, description: 'Stable, for programs to test.', example: 'urn:bandratio:problem:invalid_request'}
        title: {type: string}
        status: {type: integer}
        detail: {type: string}
        request_id: {type: string, description: As in the X-Request-Id header and the server's log.}
        errors:
          type: array
          description: Where the fault is. Empty if it is in no one place.
          items:
            type: object
            additionalProperties: false
            required: [detail]
            properties:
              pointer: {type: string, description: A JSON pointer into the body.}
              parameter: {type: string, description: A query parameter or a header.}
              line: {type: integer, description: 'A table''s line, counted from 1.'}
              column: {type: string, description: A table's column.}
              detail: {type: string}

    # Distributions
    BetaPrimePDFRequest:
      type: object
      additionalProperties: false
      description: The law is shift + sign·q·(B/(1 − B))^(1/p) with B ~ Beta(alpha, beta). By default p, q and sign are 1, and shift is 0.
      required: [alpha, beta, x]
      properties:
        alpha: {$ref: '#/components/schemas/Numbers'}
        beta: {$ref: '#/components/schemas/Numbers'}
        p: {$ref: '#/components/schemas/Numbers'}
        q: {$ref: '#/components/schemas/Numbers'}
        shift: {$ref: '#/components/schemas/Numbers'}
        sign: {$ref: '#/components/schemas/Numbers'}
        x: {$ref: '#/components/schemas/Numbers'}
        log: {$ref: '#/components/schemas/Log'}
    BetaPrimeCDFRequest:
      type: object
      additionalProperties: false
      required: [alpha, beta, x]
      properties:
        alpha: {$ref: '#/components/schemas/Numbers'}
        beta: {$ref: '#/components/schemas/Numbers'}
        p: {$ref: '#/components/schemas/Numbers'}
        q: {$ref: '#/components/schemas/Numbers'}
        shift: {$ref: '#/components/schemas/Numbers'}
        sign: {$ref: '#/components/schemas/Numbers'}
        x: {$ref: '#/components/schemas/Numbers'}
        log: {$ref: '#/components/schemas/Log'}
        upper_tail: {$ref: '#/components/schemas/UpperTail'}
    BetaPrimeQuantileRequest:
      type: object
      additionalProperties: false
      required: [alpha, beta, probability]
      properties:
        alpha: {$ref: '#/components/schemas/Numbers'}
        beta: {$ref: '#/components/schemas/Numbers'}
        p: {$ref: '#/components/schemas/Numbers'}
        q: {$ref: '#/components/schemas/Numbers'}
        shift: {$ref: '#/components/schemas/Numbers'}
        sign: {$ref: '#/components/schemas/Numbers'}
        probability: {$ref: '#/components/schemas/Numbers'}
        upper_tail: {$ref: '#/components/schemas/UpperTail'}
    BetaPrimeSampleRequest:
      type: object
      additionalProperties: false
      required: [alpha, beta, 'n']
      properties:
        alpha: {$ref: '#/components/schemas/Numbers'}
        beta: {$ref: '#/components/schemas/Numbers'}
        p: {$ref: '#/components/schemas/Numbers'}
        q: {$ref: '#/components/schemas/Numbers'}
        shift: {$ref: '#/components/schemas/Numbers'}
        sign: {$ref: '#/components/schemas/Numbers'}
        'n': {type: integer, minimum: 1, maximum: 9007199254740991, format: int64, description: 'How many draws, at most 10,000,000. With several laws it is a multiple of their number, and draw i is from law i modulo that number.'}
        seed: {type: integer, format: int64, minimum: 0, maximum: 9007199254740991, description: 'The same seed gives the same draws. Left out, one is chosen and returned.'}
    BetaPrimeCRPSRequest:
      type: object
      additionalProperties: false
      required: [alpha, beta, observed]
      properties:
        alpha: {$ref: '#/components/schemas/Numbers'}
        beta: {$ref: '#/components/schemas/Numbers'}
        p: {$ref: '#/components/schemas/Numbers'}
        q: {$ref: '#/components/schemas/Numbers'}
        shift: {$ref: '#/components/schemas/Numbers'}
        sign: {$ref: '#/components/schemas/Numbers'}
        observed: {$ref: '#/components/schemas/Numbers'}
    BetaPrimeIntervalRequest:
      type: object
      additionalProperties: false
      required: [alpha, beta]
      properties:
        alpha: {$ref: '#/components/schemas/Numbers'}
        beta: {$ref: '#/components/schemas/Numbers'}
        p: {$ref: '#/components/schemas/Numbers'}
        q: {$ref: '#/components/schemas/Numbers'}
        shift: {$ref: '#/components/schemas/Numbers'}
        sign: {$ref: '#/components/schemas/Numbers'}
        level: {$ref: '#/components/schemas/Levels'}
        interval: {$ref: '#/components/schemas/Interval'}
    NormalCRPSRequest:
      type: object
      additionalProperties: false
      description: By default the mean is 0 and the sd is 1.
      required: [observed]
      properties: {mean: {$ref: '#/components/schemas/Numbers'}, sd: {$ref: '#/components/schemas/Numbers'}, observed: {$ref: '#/components/schemas/Numbers'}}
    NormalIntervalRequest:
      type: object
      additionalProperties: false
      properties: {mean: {$ref: '#/components/schemas/Numbers'}, sd: {$ref: '#/components/schemas/Numbers'}, level: {$ref: '#/components/schemas/Levels'}}
    TabulatedCRPSRequest:
      type: object
      additionalProperties: false
      description: A pdf or a cdf on an increasing grid, linear between its points.
      required: [grid, observed]
      properties:
        grid: {$ref: '#/components/schemas/Coordinates'}
        pdf: {$ref: '#/components/schemas/Coordinates'}
        cdf: {$ref: '#/components/schemas/Coordinates'}
        observed: {$ref: '#/components/schemas/Numbers'}
    TabulatedHPDRequest:
      type: object
      additionalProperties: false
      required: [grid, pdf]
      properties: {grid: {$ref: '#/components/schemas/Coordinates'}, pdf: {$ref: '#/components/schemas/Coordinates'}, level: {$ref: '#/components/schemas/Level'}}
    IncompleteBetaRequest:
      type: object
      additionalProperties: false
      required: [a, b, x]
      properties:
        a: {$ref: '#/components/schemas/Numbers'}
        b: {$ref: '#/components/schemas/Numbers'}
        x: {$ref: '#/components/schemas/Numbers'}
        regularized: {type: boolean, default: true, description: 'Divide by B(a, b).'}
    Levels:
      oneOf: [{$ref: '#/components/schemas/Level'}, {type: array, minItems: 1, items: {$ref: '#/components/schemas/Level'}}]
    Log: {type: boolean, default: false, description: Return the natural logarithm.}
    UpperTail: {type: boolean, default: false, description: The probability is that above x.}
    Values:
      type: object
      additionalProperties: false
      required: [values, warnings]
      properties: {values: {$ref: '#/components/schemas/Column'}, warnings: {$ref: '#/components/schemas/Warnings'}}
    Sample:
      type: object
      additionalProperties: false
      required: [values, seed, warnings]
      properties: {values: {$ref: '#/components/schemas/Column'}, seed: {type: integer, format: int64}, warnings: {$ref: '#/components/schemas/Warnings'}}
    Bounds:
      type: object
      additionalProperties: false
      required: [lower, upper, warnings]
      properties: {lower: {$ref: '#/components/schemas/Column'}, upper: {$ref: '#/components/schemas/Column'}, warnings: {$ref: '#/components/schemas/Warnings'}}
    HPDSet:
      type: object
      additionalProperties: false
      required: [intervals, threshold, mass, warnings]
      properties:
        intervals: {type: array, items: {$ref: '#/components/schemas/Pair'}}
        threshold: {type: number, format: double, nullable: true, description: 'The density at the ends of the intervals, in the units given.'}
        mass: {type: number, format: double, description: The probability in the set.}
        warnings: {$ref: '#/components/schemas/Warnings'}
