specificationVersion: jobtemplate-2023-09
name: Roomlight photos
description: Relight a folder of photos with one look.
parameterDefinitions:
  - {name: Photos, type: PATH, objectType: DIRECTORY, dataFlow: IN}
  - {name: Look, type: PATH, objectType: FILE, dataFlow: IN, description: "A look, as JSON."}
  - {name: Output, type: PATH, objectType: DIRECTORY, dataFlow: OUT}
  - {name: Tasks, type: INT, minValue: 1, default: 8, description: How many share the photos.}
  - {name: Roomlight, type: STRING, default: roomlight, description: The command.}
steps:
  - name: Relight
    parameterSpace:
      taskParameterDefinitions:
        - {name: Part, type: INT, range: "1-{{Param.Tasks}}"}
    script:
      actions:
        onRun:
          command: "{{Param.Roomlight}}"
          args:
            - relight
            - "{{Param.Photos}}"
            - --output
            - "{{Param.Output}}"
            - --look
            - "{{Param.Look}}"
            - --skip-existing
            - --part
            - "{{Task.Param.Part}}/{{Param.Tasks}}"
